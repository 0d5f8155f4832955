/* The reconnection exchange of TCP version 3 (3.3, figure 3.3-1). A user calls a well-known socket,
 * and is told which socket, on another network, will really serve it. */
#include <catenet/catenet.h>
#include <catenet/hosted.h>
#include <err.h>
#include <stdio.h>

static const struct cn_early_endpoint user = {{2, {1, 1}}, 1001}, /* N1.T1.Q */
    known = {{2, {2, 2}}, 23},                                    /* N2.T2.P */
    server = {{2, {3, 3}}, 3003};                                 /* N3.T3.S */
static cn_sim *sim;

static ptrdiff_t must(ptrdiff_t result)
{
    if (result < 0)
        errx(1, "%s", cn_error_text((enum cn_error)result));
    return result;
}

static cn_early *add_stack(uint32_t flags)
{
    struct cn_memory memory = cn_hosted_memory(0);
    struct cn_early_options options = {.protocol = CN_EARLY_1978, .flags = flags};
    cn_early *stack;
    must(cn_early_create(&memory, (uint8_t[CN_SEED_SIZE]){0}, &options, &stack));
    must(cn_sim_add_early(sim, stack));
    return stack;
}

/* A host on a network of its own, which the gateway joins too. */
static cn_early *add_host(cn_early *gateway, struct cn_early_address address, cn_path *paths[2])
{
    struct cn_memory memory = cn_hosted_memory(0);
    struct cn_early_address of_gateway = {2, {address.bytes[0], 99}};
    cn_early *host = add_stack(0);
    cn_early_net *ends[2];
    must(cn_early_attach(host, &(struct cn_early_net_options){.address = address}, &ends[0]));
    must(cn_early_attach(gateway, &(struct cn_early_net_options){.address = of_gateway}, &ends[1]));
    cn_early_route(ends[0], 0);
    for (int i = 0; i < 2; i++) {
        must(cn_path_create(&memory, 0, &(struct cn_path_options){.delay = 20000}, &paths[i]));
        must(cn_sim_wire_early(sim, ends[i], paths[i], ends[!i]));
    }
    return host;
}

/* Runs the networks until a letter has come. */
static int await_letter(cn_early_tcp *tcp, void *letter, size_t size)
{
    ptrdiff_t length;
    while ((length = cn_early_receive(tcp, letter, size, NULL)) == CN_ERR_AGAIN &&
           cn_sim_run(sim, CN_NEVER))
        continue;
    return (int)must(length);
}

int main(void)
{
    struct cn_memory memory = cn_hosted_memory(0);
    must(cn_sim_create(&memory, &sim));
    cn_path *paths[6];
    cn_early *gateway = add_stack(CN_EARLY_GATEWAY), *t1 = add_host(gateway, user.address, paths),
             *t2 = add_host(gateway, known.address, paths + 2),
             *t3 = add_host(gateway, server.address, paths + 4);
    cn_early_tcp *calling, *answering, *served, *serving;
    struct cn_early_status caller = {0};
    struct cn_early_endpoint told;
    char letter[64];

    must(cn_early_listen(t2, known.port, NULL, NULL, &answering)); /* 1 */
    must(cn_early_connect(t1, user.port, &known, NULL, &calling));
    must(cn_early_send(calling, "guest", 5, 0));
    printf("well-known socket: a call from %.*s\n", await_letter(answering, letter, 64), letter);
    must(cn_early_get_status(answering, &caller));
    must(cn_early_send(answering, &server, sizeof server, 0)); /* 2 */
    await_letter(calling, &told, sizeof told);
    printf("user: told to expect %u.%u.%u\n", told.address.bytes[0], told.address.bytes[1],
           told.port);
    must(cn_early_close(calling)); /* 3 */
    must(cn_early_close(answering));
    must(cn_early_listen(t1, user.port, &told, NULL, &served)); /* 4 */
    must(cn_early_connect(t3, server.port, &caller.remote, NULL, &serving));
    must(cn_early_send(serving, "at your service", 15, 0));
    printf("user: %.*s\n", await_letter(served, letter, sizeof letter), letter);

    cn_sim_destroy(sim);
    for (int i = 0; i < 6; i++)
        cn_path_destroy(paths[i]);
    for (cn_early **stack = (cn_early *[]){gateway, t1, t2, t3, NULL}; *stack; stack++)
        cn_early_destroy(*stack);
    return 0;
}
