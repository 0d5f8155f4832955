/* A connection between two stacks, for a target with no C library at all. */
#include <catenet/catenet.h>

enum { TO_CARRY = 300000, PARTS = 5, BLOCK = 256 << 10 };

uint32_t carry(void);
void tcp_input(void);

/* lwIP's name, and one of the library's own. The stack must not come here. */
void tcp_input(void)
{
    __builtin_trap();
}

static void check(enum cn_error error)
{
    if (error)
        __builtin_trap();
}

static const struct cn_memory *next_block(void)
{
    static _Alignas(16) uint8_t blocks[PARTS][BLOCK];
    static struct cn_memory memory;
    static size_t taken;
    memory = (struct cn_memory){.size = sizeof memory, .limit = BLOCK, .block = blocks[taken++]};
    return &memory;
}

static void make_hosts(cn_sim *sim, cn_stack *stacks[2])
{
    cn_interface *ifaces[2];
    for (uint8_t i = 0; i < 2; i++) {
        struct cn_address address = cn_ipv4(192, 0, 2, 1 + i);
        check(cn_stack_create(next_block(), (uint8_t[CN_SEED_SIZE]){i}, NULL, &stacks[i]));
        check(cn_interface_add(stacks[i], NULL, &ifaces[i]));
        check(cn_address_add(ifaces[i], &address, 24));
        check(cn_sim_add(sim, stacks[i]));
    }
    struct cn_path_options lossy = {
        .size = sizeof lossy, .delay = CN_MILLISECOND, .loss = CN_CERTAIN / 50};
    for (uint8_t i = 0; i < 2; i++) {
        cn_path *path;
        check(cn_path_create(next_block(), i, &lossy, &path));
        check(cn_sim_wire(sim, ifaces[i], path, ifaces[!i]));
    }
}

/* Returns how many bytes arrived as they were sent. */
uint32_t carry(void)
{
    struct cn_endpoint service = {cn_ipv4(192, 0, 2, 1), 7};
    cn_sim *sim;
    cn_stack *stacks[2];
    cn_listener *listener;
    cn_tcp *client, *server = NULL;
    check(cn_sim_create(next_block(), &sim));
    make_hosts(sim, stacks);
    check(cn_tcp_listen(stacks[0], &service, NULL, &listener));
    check(cn_tcp_connect(stacks[1], NULL, &service, NULL, &client));
    uint32_t sent = 0, received = 0, right = 0;
    while (cn_sim_run(sim, 60 * CN_SECOND)) {
        if (!server)
            (void)cn_tcp_accept(listener, &server);
        while (sent < TO_CARRY && cn_tcp_send(client, &(uint8_t){sent % 251}, 1, 0) == 1)
            sent++;
        for (uint8_t byte; server && cn_tcp_receive(server, &byte, 1, NULL) == 1;)
            right += byte == received++ % 251;
    }
    return right;
}
