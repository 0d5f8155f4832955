#include "early/open.h"

#include "base/sized.h"
#include "early/emit.h"
#include "early/messages.h"
#include "early/network.h"

enum { FIRST_FREE_PORT = 1024, PORT_TRIES = 64 };

static enum cn_error import_options(const cn_early *stack, struct cn_early_tcp_options *ours,
                                    const struct cn_early_tcp_options *theirs)
{
    static const uint8_t zeros[sizeof ours->reserved];
    enum cn_early_protocol year = stack->dialect->year;
    enum cn_error error =
        sized_read(ours, sizeof *ours, theirs, SIZE_THROUGH(struct cn_early_tcp_options, reserved));
    if (error)
        return error;
    if (ours->flags & ~stack->dialect->tcp_flags ||
        memcmp(ours->reserved, zeros, sizeof zeros) != 0 ||
        (year == CN_EARLY_1974 && ours->buffer_size) ||
        (year != CN_EARLY_1980 && (ours->precedence || ours->security || ours->compartment)))
        return CN_ERR_UNSUPPORTED;
    bool is_too_wide = year == CN_EARLY_1974 && ours->window > WIDEST_WINDOW_1974;
    return is_too_wide || ours->precedence > 7 || ours->security > 3 ? CN_ERR_INVALID : CN_OK;
}

static bool is_port(const cn_early *stack, uint32_t port)
{
    return stack->dialect->year != CN_EARLY_1980 || port <= UINT16_MAX;
}

/* 1978 2.2: x.y.z, x.y.u, x.u.u or u.u.u. The last two are kept with a length of 1 and 0. */
static enum cn_error import_remote(const cn_early *stack, struct cn_early_endpoint *ours,
                                   const struct cn_early_endpoint *theirs)
{
    *ours = (struct cn_early_endpoint){0};
    if (!theirs)
        return CN_OK;
    uint8_t named = 0;
    if (theirs->address.length > sizeof theirs->address.bytes || !is_port(stack, theirs->port))
        return CN_ERR_INVALID;
    for (uint8_t i = 0; i < theirs->address.length; i++)
        named = theirs->address.bytes[i] ? i + 1 : named;
    if (named <= 1)
        ours->address = early_address_load(theirs->address.bytes, named);
    else if (!early_address_import(stack, &ours->address, &theirs->address))
        return CN_ERR_INVALID;
    ours->port = theirs->port;
    bool is_partial = named && !ours->port;
    return (ours->port && named <= 1) || (is_partial && stack->dialect->year == CN_EARLY_1980)
               ? CN_ERR_INVALID
               : CN_OK;
}

enum cn_error early_go_active(cn_early_tcp *tcb)
{
    const struct cn_early_endpoint *remote = &tcb->awaited;
    if (!remote->port)
        return CN_ERR_NO_ADDRESS;
    const cn_early_net *net = early_net_towards(tcb->stack, &remote->address);
    if (!net)
        return CN_ERR_NO_ROUTE;
    struct early_ends ends = {{net->address, tcb->ends.local.port}, *remote};
    if (early_tcb_find(tcb->stack, &ends))
        return CN_ERR_IN_USE;
    tcb->ends = ends;
    if (early_max_text(tcb) == 0)
        return CN_ERR_NO_ROUTE;
    early_tcb_bind(tcb, &ends, CN_EARLY_SYN_SENT);
    return CN_OK;
}

static uint32_t random_port(cn_early *stack)
{
    return FIRST_FREE_PORT +
           (uint32_t)random_next(&stack->runtime.random) % (UINT16_MAX + 1 - FIRST_FREE_PORT);
}

static enum cn_error go_active_from_any_port(cn_early_tcp *tcb)
{
    enum cn_error error = early_go_active(tcb);
    for (int tries = 1; error == CN_ERR_IN_USE && tries < PORT_TRIES; tries++) {
        tcb->ends.local.port = random_port(tcb->stack);
        error = early_go_active(tcb);
    }
    return error;
}

/* Every open begins as a passive one. */
static enum cn_error open_passive(cn_early *stack, uint32_t port,
                                  const struct cn_early_endpoint *remote,
                                  const struct cn_early_tcp_options *options, cn_early_tcp **tcb)
{
    struct cn_early_tcp_options wanted;
    struct cn_early_endpoint awaited;
    enum cn_error error = import_options(stack, &wanted, options);
    if (error || (error = import_remote(stack, &awaited, remote)))
        return error;
    if (!is_port(stack, port))
        return CN_ERR_INVALID;
    *tcb = early_tcb_create(stack, port ? port : random_port(stack), &awaited, &wanted);
    return *tcb ? CN_OK : CN_ERR_NO_MEMORY;
}

static enum cn_error finish(cn_early *stack, cn_early_tcp *made, enum cn_error error,
                            cn_early_tcp **tcp)
{
    if (!error)
        *tcp = made;
    else if (made)
        early_tcb_destroy(made);
    return (enum cn_error)message_reply(stack, error ? NULL : made, CN_EARLY_TYPE_OPEN, error,
                                        false);
}

enum cn_error cn_early_connect(cn_early *stack, uint32_t port,
                               const struct cn_early_endpoint *remote,
                               const struct cn_early_tcp_options *options, cn_early_tcp **tcp)
{
    cn_early_tcp *made = NULL;
    enum cn_error error = open_passive(stack, port, remote, options, &made);
    if (!error)
        error = port ? early_go_active(made) : go_active_from_any_port(made);
    return finish(stack, made, error, tcp);
}

/* A passive open that names its peer fully is that connection, of which there can be only one. */
static bool is_already_open(const cn_early_tcp *tcb)
{
    const cn_early *stack = tcb->stack;
    LIST_EACH (node, &stack->nets) {
        struct cn_early_endpoint local = {CONTAINER_OF(node, cn_early_net, node)->address,
                                          tcb->ends.local.port};
        if (early_tcb_find(stack, &(struct early_ends){local, tcb->awaited}))
            return true;
    }
    LIST_EACH (node, &stack->listening) {
        const cn_early_tcp *other = CONTAINER_OF(node, cn_early_tcp, in_listening);
        if (other != tcb && other->ends.local.port == tcb->ends.local.port &&
            early_endpoint_same(&other->awaited, &tcb->awaited))
            return true;
    }
    return false;
}

enum cn_error cn_early_listen(cn_early *stack, uint32_t port,
                              const struct cn_early_endpoint *remote,
                              const struct cn_early_tcp_options *options, cn_early_tcp **tcp)
{
    cn_early_tcp *made = NULL;
    enum cn_error error = open_passive(stack, port, remote, options, &made);
    if (!error && made->awaited.port && is_already_open(made))
        error = CN_ERR_IN_USE;
    return finish(stack, made, error, tcp);
}
