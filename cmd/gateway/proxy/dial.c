#include "gateway/proxy/dial.h"

#include "report/units.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Returns an errno, or 0. */
static int connect_and_watch(struct context *context, struct watch *watch,
                             const union socket_address *to, uint8_t tos)
{
    if (watch->fd >= 0)
        close(watch->fd);
    watch->fd = context_connect(context, to, SOCK_STREAM, tos);
    return watch->fd >= 0 && loop_watch(context->loop, watch, DIAL_EVENTS) ? 0 : errno;
}

static struct text proxy_text(const struct dial *dial)
{
    struct cn_endpoint endpoint =
        endpoint_of(&dial->handshake->proxy->addresses[dial->attempt - 1]);
    return text_of_endpoint(&endpoint);
}

/* `error` is that of the attempt before. */
static enum cn_error try_next_address(struct dial *dial, struct context *context,
                                      struct watch *watch, int error)
{
    const struct proxy *proxy = dial->handshake->proxy;
    while (dial->attempt < proxy->address_count)
        if (!(error =
                  connect_and_watch(context, watch, &proxy->addresses[dial->attempt++], dial->tos)))
            return CN_OK;
    if (error == EMFILE || error == ENFILE)
        return CN_ERR_REFUSED;
    context_log(context, "cannot reach the proxy at %s: %s", proxy_text(dial).chars,
                strerror(error));
    return CN_ERR_NET_UNREACHABLE;
}

enum cn_error dial_start(struct dial *dial, struct context *context, struct watch *watch,
                         const struct exit *exit)
{
    if (exit && !exit->proxied) {
        union socket_address to = socket_address_of(&exit->far_end.endpoint);
        int error = connect_and_watch(context, watch, &to, dial->tos);
        return error ? network_error_of(error) : CN_OK;
    }
    if (!(dial->handshake = malloc(sizeof *dial->handshake)))
        return CN_ERR_REFUSED;
    proxy_handshake_begin(dial->handshake, &context->options->proxy, exit ? &exit->far_end : NULL);
    return try_next_address(dial, context, watch, 0);
}

enum cn_error dial_continue(struct dial *dial, struct context *context, struct watch *watch,
                            int socket_error)
{
    /* These two mean that it did connect, and was reset before we looked. */
    bool failed = socket_error && socket_error != ECONNRESET && socket_error != EPIPE;
    if (!dial->handshake)
        return failed ? network_error_of(socket_error) : CN_OK;
    if (failed && dial->handshake->state == STARTING) {
        enum cn_error error = try_next_address(dial, context, watch, socket_error);
        return error ? error : CN_ERR_AGAIN;
    }
    enum cn_error outcome = proxy_handshake_continue(dial->handshake, watch->fd);
    if (dial->handshake->fault)
        context_log(context, "the proxy at %s %s", proxy_text(dial).chars, dial->handshake->fault);
    return outcome;
}

void dial_free(struct dial *dial)
{
    free(dial->handshake);
    dial->handshake = NULL;
}
