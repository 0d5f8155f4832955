/* The public handle of an early stack: hands packets, time and events to the parts. */
#include "base/sized.h"
#include "early/gateway.h"
#include "early/network.h"
#include "early/reassembly.h"
#include "early/turn.h"

enum { DEFAULT_MSL_MS = 120000, DEFAULT_MIN_RTO_MS = 20, LONGEST_MIN_RTO_MS = 60000 };

static const struct dialect *dialect_of(uint32_t year)
{
    return year == CN_EARLY_1974   ? &dialect_1974
           : year == CN_EARLY_1978 ? &dialect_1978
           : year == CN_EARLY_1980 ? &dialect_1980
                                   : NULL;
}

static enum cn_error import_options(struct cn_early_options *ours,
                                    const struct cn_early_options *theirs)
{
    enum cn_error error =
        sized_read(ours, sizeof *ours, theirs, SIZE_THROUGH(struct cn_early_options, min_rto_ms));
    if (error)
        return error;
    if (!dialect_of(ours->protocol) || ours->min_rto_ms > LONGEST_MIN_RTO_MS)
        return CN_ERR_INVALID;
    uint32_t known =
        CN_EARLY_GATEWAY | (ours->protocol == CN_EARLY_1974 ? 0U : CN_EARLY_QUIET_TIME);
    return ours->flags & ~known ? CN_ERR_UNSUPPORTED : CN_OK;
}

enum cn_error cn_early_create(const struct cn_memory *memory, const uint8_t seed[CN_SEED_SIZE],
                              const struct cn_early_options *options, cn_early **stack)
{
    struct cn_early_options wanted;
    struct memory budget;
    enum cn_error error = import_options(&wanted, options);
    if (error || (error = memory_init(&budget, memory)))
        return error;
    cn_early *made = memory_allocate_zeroed(&budget, sizeof *made, NEED_BULK);
    if (!made)
        return CN_ERR_NO_MEMORY;
    runtime_init(&made->runtime, &budget, seed);
    made->dialect = dialect_of(wanted.protocol);
    made->is_gateway = wanted.flags & CN_EARLY_GATEWAY;
    made->quiet_until = wanted.flags & CN_EARLY_QUIET_TIME ? CN_NEVER : 0;
    made->msl = or_default(wanted.msl_ms, DEFAULT_MSL_MS) * CN_MILLISECOND;
    made->min_rto = or_default(wanted.min_rto_ms, DEFAULT_MIN_RTO_MS) * (uint32_t)CN_MILLISECOND;
    struct list *lists[] = {&made->nets,           &made->all,
                            &made->listening,      &made->awake,
                            &made->outbox.waiting, &made->outbox.lent};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        list_init(lists[i]);
    hash_init(&made->connections, &made->runtime.memory);
    fragments_init(made);
    *stack = made;
    return CN_OK;
}

void cn_early_destroy(cn_early *stack)
{
    if (!stack)
        return;
    LIST_EACH (node, &stack->all)
        early_tcb_destroy(CONTAINER_OF(node, cn_early_tcp, in_all));
    fragments_destroy(stack);
    while (early_packet_lend(stack))
        continue;
    early_packets_reclaim(stack);
    LIST_EACH (node, &stack->nets) {
        cn_early_net *net = CONTAINER_OF(node, cn_early_net, node);
        gateway_forget_accounts(net);
        memory_release(&stack->runtime.memory, net, sizeof *net);
    }
    memory_release_owner(&stack->runtime.memory, stack, sizeof *stack);
}

static void set_time(cn_early *stack, cn_time now)
{
    runtime_set_time(&stack->runtime, now);
    if (stack->quiet_until == CN_NEVER)
        stack->quiet_until = stack->runtime.now + stack->msl;
}

static void take_segment(cn_early *stack, struct early_segment *segment)
{
    if (stack->runtime.now < stack->quiet_until) {
        count(&stack->runtime, CN_DROP_TCP_QUIET_TIME);
    } else if (!segment->source.port || !segment->destination.port ||
               !segment->source.address.bytes[0]) { /* 1978 2.2: they must be fully specified */
        count(&stack->runtime, CN_DROP_TCP_BAD_ADDRESS);
    } else {
        cn_early_tcp *tcb =
            early_tcb_match(stack, &(struct early_ends){segment->destination, segment->source});
        if (tcb)
            early_tcb_wake(tcb);
        stack->dialect->arrive(stack, tcb, segment);
    }
}

/* With no `net`, it is one that we sent to ourselves. */
static void take_packet(cn_early *stack, cn_early_net *net, const void *packet, size_t length)
{
    struct parcel parcel;
    struct early_segment segment;
    count(&stack->runtime, CN_COUNT_PACKETS_IN);
    stack->runtime.counters[CN_COUNT_BYTES_IN] += length;
    if (!stack->dialect->format->read(packet, length, &parcel))
        count(&stack->runtime, CN_DROP_IP_MALFORMED);
    else if ((!net || stack->dialect->admit(net, &parcel)) &&
             fragments_take(stack, &parcel, &segment))
        take_segment(stack, &segment);
    fragments_done(stack);
}

void cn_early_input(cn_early_net *net, cn_time now, const struct cn_frame *frames, size_t count)
{
    set_time(net->stack, now);
    for (size_t i = 0; i < count; i++)
        take_packet(net->stack, net, frames[i].data, frames[i].length);
}

size_t cn_early_output(cn_early *stack, cn_time now, const struct cn_packet **packets, size_t max)
{
    enum { MOST_TO_OURSELVES = 256 }; /* a forged packet could have us answer ourselves for ever */
    set_time(stack, now);
    early_packets_reclaim(stack);
    wheel_advance(&stack->runtime.timers, stack->runtime.now);
    size_t made = 0;
    for (unsigned looped = 0; made < max && looped < MOST_TO_OURSELVES;) {
        const struct cn_packet *packet = early_packet_lend(stack);
        if (packet && packet->net) {
            packets[made++] = packet;
        } else if (packet) {
            take_packet(stack, NULL, packet->slices->data, packet->length);
            looped++;
        } else if (list_empty(&stack->awake)) {
            break;
        } else {
            early_take_turn(CONTAINER_OF(list_pop(&stack->awake), cn_early_tcp, in_awake));
        }
    }
    return made;
}

cn_time cn_early_deadline(const cn_early *stack)
{
    if (stack->outbox.count || !list_empty(&stack->awake) || !list_empty(&stack->runtime.events))
        return stack->runtime.now;
    return wheel_deadline(&stack->runtime.timers);
}

const struct cn_event *cn_early_next_event(cn_early *stack)
{
    struct event_source *source = event_take(&stack->runtime, &stack->event);
    if (!source)
        return NULL;
    stack->event.early = CONTAINER_OF(source, cn_early_tcp, events);
    return &stack->event;
}

uint64_t cn_early_counter_value(const cn_early *stack, enum cn_counter counter)
{
    return counter_value(&stack->runtime, counter);
}

size_t cn_early_memory_used(const cn_early *stack)
{
    return stack->runtime.memory.used;
}
