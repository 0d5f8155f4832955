/* A protocol of one's own on the simulator: stop-and-wait over UDP, through a gateway that must
 * fragment, and over networks that lose one packet in ten. */
#include <catenet/catenet.h>
#include <catenet/hosted.h>
#include <stdio.h>

enum { CLIENT, GATEWAY, SERVER, NODES, NETS = 2, MESSAGES = 100 };

static cn_stack *nodes[NODES];
static cn_interface *ends[NETS][2];
static cn_path *paths[NETS][2];

static void check(enum cn_error error)
{
    if (error) {
        (void)fprintf(stderr, "%s\n", cn_error_text(error));
        exit(1);
    }
}

/* Network n is 10.0.n.0/24, and joins node n, as .1, to node n + 1, as .2. */
static void add_net(cn_sim *sim, const struct cn_memory *memory, uint8_t net, uint16_t mtu)
{
    for (uint8_t end = 0; end < 2; end++) {
        bool gateway = net + end == GATEWAY;
        struct cn_interface_options options = {
            .size = sizeof options, .mtu = mtu, .flags = gateway ? CN_INTERFACE_FORWARD : 0};
        struct cn_address own = cn_ipv4(10, 0, net, 1 + end), other = cn_ipv4(10, 0, net, 2 - end);
        check(cn_interface_add(nodes[net + end], &options, &ends[net][end]));
        check(cn_address_add(ends[net][end], &own, 24));
        if (!gateway)
            check(cn_route_add(ends[net][end], &other, 0, &other));
    }
    struct cn_path_options lossy = {
        .size = sizeof lossy, .delay = 10 * CN_MILLISECOND, .loss = CN_CERTAIN / 10};
    for (uint8_t end = 0; end < 2; end++) {
        check(cn_path_create(memory, 2U * net + end, &lossy, &paths[net][end]));
        check(cn_sim_wire(sim, ends[net][end], paths[net][end], ends[net][1 - end]));
    }
}

/* The server echoes; the client sends each message until its echo has come. */
static void converse(cn_sim *sim)
{
    uint8_t message[1200] = {0};
    struct cn_datagram request = {.size = sizeof request,
                                  .data = message,
                                  .length = sizeof message,
                                  .remote = {cn_ipv4(10, 0, 1, 2), 7}};
    cn_udp *client, *server;
    check(cn_udp_open(nodes[CLIENT], NULL, NULL, &client));
    check(cn_udp_open(nodes[SERVER], &request.remote, NULL, &server));
    for (bool echoed = false; message[0] < MESSAGES; message[0] += echoed, echoed = false) {
        check(cn_udp_send(client, &request));
        cn_time timeout = cn_sim_now(sim) + 100 * CN_MILLISECOND;
        while (!echoed && cn_sim_run(sim, timeout)) {
            for (const struct cn_datagram *got; (got = cn_udp_receive(server));)
                check(cn_udp_send(server, got));
            for (const struct cn_datagram *got; (got = cn_udp_receive(client));)
                echoed |= *(const uint8_t *)got->data == message[0];
        }
    }
}

int main(void)
{
    struct cn_memory memory = cn_hosted_memory(0);
    cn_sim *sim;
    check(cn_sim_create(&memory, &sim));
    for (int node = 0; node < NODES; node++) {
        check(cn_stack_create(&memory, (uint8_t[CN_SEED_SIZE]){(uint8_t)node}, NULL, &nodes[node]));
        check(cn_sim_add(sim, nodes[node]));
    }
    add_net(sim, &memory, 0, 1500);
    add_net(sim, &memory, 1, 576);
    converse(sim);

    struct cn_account account = {.size = sizeof account};
    check(cn_interface_account(ends[0][1], ends[1][0], &account));
    printf("%d messages in %.2f s; the gateway cut %d packets into %d\n", MESSAGES,
           (double)cn_sim_now(sim) / 1e6, (int)account.packets_in, (int)account.packets_out);
    cn_sim_destroy(sim);
    for (int node = 0; node < NODES; node++)
        cn_stack_destroy(nodes[node]);
    for (int path = 0; path < 2 * NETS; path++)
        cn_path_destroy(paths[path / 2][path % 2]);
    return 0;
}
