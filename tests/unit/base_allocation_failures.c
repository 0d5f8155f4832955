/* Each allocation of a whole life, from creating the stacks to destroying them, fails in turn. The
 * linker puts us in front of the budget, so that those which reuse a spare block can fail too. */
#include "base/memory.h"
#include "support/pair.h"
#include "unit/check.h"

#include <catenet/hosted.h>

enum { STREAM = 30000, DATAGRAM = 3000 };

static unsigned allocations, failing, failing_for;

static bool fails(void)
{
    return ++allocations - failing < failing_for;
}

typedef void *allocator(struct memory *memory, size_t size, enum need need);
allocator __real_memory_allocate, __real_memory_allocate_zeroed;
allocator __wrap_memory_allocate, __wrap_memory_allocate_zeroed;

void *__wrap_memory_allocate(struct memory *memory, size_t size, enum need need)
{
    return fails() ? NULL : __real_memory_allocate(memory, size, need);
}

void *__wrap_memory_allocate_zeroed(struct memory *memory, size_t size, enum need need)
{
    return fails() ? NULL : __real_memory_allocate_zeroed(memory, size, need);
}

struct end {
    struct ledger ledger;
    cn_stack *stack;
    cn_interface *iface;
    cn_path *path;
    cn_udp *udp;
    struct cn_endpoint endpoint;
    size_t sent, received;
    bool saw_end, is_over;
    enum cn_error error;
};

/* A call that fails must say why, and must work when it is made again. */
#define INSIST(call)                                                                               \
    for (ptrdiff_t result; (result = (call)) != CN_OK;)                                            \
    assert_int_equal(result, CN_ERR_NO_MEMORY)

static void open_end(struct end *end, enum side side, const char *address, cn_sim *sim)
{
    struct cn_memory memory = ledger_memory(&end->ledger, 0);
    struct cn_path_options path = {
        .link = CN_LINK_ETHERNET, .delay = CN_MILLISECOND, .loss = 50000, .reorder = 100000};
    end->endpoint.port = PAIR_PORT;
    assert_ok(cn_address_parse(address, &end->endpoint.address));
    struct cn_address anywhere = {.family = end->endpoint.address.family};
    INSIST(
        cn_stack_create(&memory, (const uint8_t[CN_SEED_SIZE]){(uint8_t)side}, NULL, &end->stack));
    INSIST(cn_interface_add(end->stack, &(struct cn_interface_options){.link = CN_LINK_ETHERNET},
                            &end->iface));
    INSIST(cn_address_add(end->iface, &end->endpoint.address, 32));
    INSIST(cn_route_add(end->iface, &anywhere, 0, NULL));
    INSIST(cn_udp_open(end->stack, &end->endpoint, NULL, &end->udp));
    INSIST(cn_path_create(&memory, side, &path, &end->path));
    INSIST(cn_sim_add(sim, end->stack));
}

static void talk(struct end *end, const struct cn_event *event)
{
    static uint8_t data[STREAM];
    ptrdiff_t count;
    pattern_fill(data, end->sent, STREAM - end->sent);
    if (end->sent < STREAM &&
        (count = cn_tcp_send(event->tcp, data, STREAM - end->sent, 0)) != CN_ERR_AGAIN)
        end->sent += (size_t)MUST(count);
    if (end->sent == STREAM)
        end->error = cn_tcp_close(event->tcp);
    for (; (count = cn_tcp_receive(event->tcp, data, STREAM, NULL)) > 0;
         end->received += (size_t)count)
        assert_true(pattern_matches(data, end->received, (size_t)count));
    end->saw_end = count == CN_ERR_END;
    end->is_over = event->flags & CN_EVENT_CLOSED;
    if (end->is_over)
        cn_tcp_release(event->tcp);
}

static const struct cn_tcp_options first_options = {.flags = CN_TCP_FAST_OPEN | CN_TCP_ASK_ECN};

static void dial(struct end ends[SIDES], const struct cn_congestion *algorithm)
{
    struct cn_tcp_options options = first_options;
    cn_tcp *tcp;
    INSIST(cn_tcp_connect(ends[CLIENT].stack, NULL, &ends[SERVER].endpoint, &options, &tcp));
    options.congestion = algorithm;
    INSIST(cn_tcp_set_options(tcp, &options));
    cn_tcp_set_context(tcp, &ends[CLIENT]);
}

static void converse(cn_sim *sim, struct end ends[SIDES], const struct cn_congestion *algorithm)
{
    static const uint8_t text[DATAGRAM];
    cn_listener *listener;
    cn_tcp *tcp;
    INSIST(cn_tcp_listen(ends[SERVER].stack, &ends[SERVER].endpoint,
                         &(struct cn_listen_options){.tcp = &first_options}, &listener));
    dial(ends, algorithm);
    INSIST(cn_udp_send(ends[CLIENT].udp, &(struct cn_datagram){.data = text,
                                                               .length = sizeof text,
                                                               .remote = ends[SERVER].endpoint}));
    for (const struct cn_event *event; (event = cn_sim_run(sim, CN_NEVER));)
        if (event->flags & CN_EVENT_CLOSED && event->error == CN_ERR_HOST_UNREACHABLE) {
            cn_tcp_release(event->tcp); /* each request for the MAC, or its answer, has failed */
            ends[CLIENT].sent = 0;
            dial(ends, algorithm);
        } else if (event->tcp) {
            talk(event->context, event);
        } else if (event->listener && cn_tcp_accept(listener, &tcp) == CN_OK) {
            cn_tcp_set_context(tcp, &ends[SERVER]);
        }
}

static void live(const char *client, const char *server, const struct cn_congestion *algorithm)
{
    struct cn_memory memory = cn_hosted_memory(0);
    struct end ends[SIDES] = {0};
    cn_sim *sim;
    INSIST(cn_sim_create(&memory, &sim));
    open_end(&ends[CLIENT], CLIENT, client, sim);
    open_end(&ends[SERVER], SERVER, server, sim);
    for (enum side side = CLIENT; side < SIDES; side++)
        INSIST(cn_sim_wire(sim, ends[side].iface, ends[side].path, ends[!side].iface));
    converse(sim, ends, algorithm);
    cn_sim_destroy(sim);
    /* With no record of TIME-WAIT, a last ACK that was lost cannot be sent again. */
    for (enum side side = CLIENT; side < SIDES; side++)
        assert_true(ends[side].error == CN_OK ||
                    (ends[side].error == CN_ERR_RESET &&
                     cn_counter_value(ends[!side].stack, CN_COUNT_TCP_TIME_WAIT_CUT_SHORT)));
    for (struct end *end = ends; end < ends + SIDES; end++) {
        assert_true(end->received == STREAM && end->saw_end && end->is_over);
        cn_path_destroy(end->path);
        cn_stack_destroy(end->stack);
        assert_int_equal(end->ledger.bytes, 0);
    }
}

static void sweep(const char *client, const char *server, const struct cn_congestion *algorithm)
{
    for (failing_for = 1; failing_for <= 4; failing_for *= 4) { /* one may be tried again smaller */
        failing = 0;
        do {
            failing++;
            allocations = 0;
            live(client, server, algorithm);
        } while (allocations >= failing);
        assert_in_range(failing, 200, 2000);
    }
}

TEST(over_ipv4)
{
    sweep("192.0.2.1", "192.0.2.2", cn_congestion_reno());
}

TEST(over_ipv6_with_an_algorithm_whose_state_is_allocated)
{
    sweep("2001:db8:1::1", "2001:db8:2::2", cn_congestion_bbr());
}

MAIN(RUN(over_ipv4), RUN(over_ipv6_with_an_algorithm_whose_state_is_allocated))
