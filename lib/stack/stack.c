/* The public handle: hands packets, time and events to the parts. */
#include "base/sized.h"
#include "ip/icmp_input.h"
#include "ip/icmp_output.h"
#include "ip/input.h"
#include "ip/interface.h"
#include "tcp/listener.h"
#include "tcp/tcp.h"
#include "udp/udp.h"

struct cn_stack {
    struct ip_layer ip;
    struct tcp_layer tcp;
    struct udp_layer udp;
    uint32_t packets_until_turn;
    struct cn_event event;
    struct runtime runtime;
};

const char *cn_version(void)
{
    return CN_VERSION;
}

static enum cn_error import_options(struct cn_stack_options *ours,
                                    const struct cn_stack_options *theirs)
{
    enum cn_error error = sized_read(ours, sizeof *ours, theirs,
                                     SIZE_THROUGH(struct cn_stack_options, timestamp_tick_us));
    if (error)
        return error;
    if (ours->flags & ~(uint32_t)STACK_FLAGS)
        return CN_ERR_UNSUPPORTED;
    /* MUST-40; RFC 6298 2.5; RFC 7323 5.4. */
    return ours->ack_delay_ms < 500 && ours->rto_margin_ms <= 60000 &&
                   ours->timestamp_tick_us <= CN_SECOND
               ? CN_OK
               : CN_ERR_INVALID;
}

enum cn_error cn_stack_create(const struct cn_memory *memory, const uint8_t seed[CN_SEED_SIZE],
                              const struct cn_stack_options *options, cn_stack **stack)
{
    struct cn_stack_options wanted;
    struct memory budget;
    enum cn_error error = import_options(&wanted, options);
    if (error || (error = memory_init(&budget, memory)))
        return error;
    cn_stack *made = memory_allocate_zeroed(&budget, sizeof *made, NEED_BULK);
    if (!made)
        return CN_ERR_NO_MEMORY;
    runtime_init(&made->runtime, &budget, seed);
    ip_layer_init(&made->ip, &made->runtime, wanted.flags & CN_STACK_SOURCE_ROUTES);
    tcp_layer_init(&made->tcp, &made->ip, &wanted);
    udp_layer_init(&made->udp, &made->ip);
    *stack = made;
    return CN_OK;
}

void cn_stack_destroy(cn_stack *stack)
{
    if (!stack)
        return;
    udp_layer_destroy(&stack->udp);
    tcp_layer_destroy(&stack->tcp);
    ip_layer_destroy(&stack->ip);
    memory_release_owner(&stack->runtime.memory, stack, sizeof *stack);
}

static void set_time(cn_stack *stack, cn_time now)
{
    runtime_set_time(&stack->runtime, now);
    tcp_note_time(&stack->tcp);
}

static NOINLINE void deliver_report(cn_stack *stack, const struct ip_report *report)
{
    if (report->protocol == PROTOCOL_TCP)
        tcp_icmp_error(&stack->tcp, report);
    else if (report->protocol == PROTOCOL_UDP ||
             report->protocol == ip_icmp_protocol(report->flow.remote.address.family))
        udp_report(&stack->udp, report);
    else
        count(&stack->runtime, CN_DROP_ICMP_UNMATCHED);
}

static void deliver(cn_stack *stack, const struct datagram *datagram)
{
    uint8_t protocol = datagram->header.protocol;
    enum cn_family family = datagram->header.source.family;
    struct ip_report report;
    if (protocol == PROTOCOL_TCP) {
        tcp_input(&stack->tcp, datagram);
    } else if (protocol == PROTOCOL_UDP) {
        udp_input(&stack->udp, datagram);
    } else if (protocol == ip_icmp_protocol(family)) {
        enum icmp_outcome outcome = icmp_input(datagram, &report);
        if (outcome == ICMP_REPORTS)
            deliver_report(stack, &report);
        else if (outcome == ICMP_FOR_USER)
            udp_input_icmp(&stack->udp, datagram);
    } else {
        count(&stack->runtime, CN_DROP_IP_PROTOCOL);
        if (is_ipv4(family) || protocol != PROTOCOL_NONE)
            icmp_reject(datagram, CN_ERR_PROTOCOL_UNREACHABLE);
    }
}

static HOT NOINLINE void take_frame(cn_stack *stack, cn_interface *iface,
                                    const struct cn_frame *frame)
{
    struct datagram datagram;
    if (ip_input(iface, frame, &datagram))
        deliver(stack, &datagram);
    ip_input_done(&datagram);
}

HOT void cn_input(cn_interface *iface, cn_time now, const struct cn_frame *frames, size_t count)
{
    cn_stack *stack = CONTAINER_OF(iface->ip, cn_stack, ip);
    set_time(stack, now);
    for (size_t taken; count > 0; frames += taken, count -= taken) {
        trace_set_frame(&stack->runtime, frames);
        taken = tcp_fast_input(&stack->tcp, iface, frames, count);
        if (!likely(taken)) {
            take_frame(stack, iface, frames);
            taken = 1;
        }
        stack->runtime.counters[CN_COUNT_PACKETS_IN] += taken;
        stack->runtime.counters[CN_COUNT_BYTES_IN] += taken * frames->length; /* all as long */
    }
    trace_set_frame(&stack->runtime, NULL);
}

/* TCP has a turn when no packet waits. So that a stream of others cannot starve it, it also has one
 * after so many that it takes under half of the link. False if no connection wanted it. */
static bool give_tcp_a_turn(cn_stack *stack)
{
    uint32_t waiting = stack->ip.outbox.count;
    bool taken = tcp_output(&stack->tcp);
    stack->packets_until_turn = 2 * (stack->ip.outbox.count - waiting) + 1;
    return taken;
}

static HOT NOINLINE size_t make_packets(cn_stack *stack, const struct cn_packet **packets,
                                        size_t max)
{
    for (struct ip_report report; icmp_next_undelivered(&stack->ip, &report);)
        deliver_report(stack, &report);
    size_t made = 0;
    while (made < max) {
        if (stack->ip.outbox.count && stack->packets_until_turn) {
            stack->packets_until_turn--;
            packets[made++] = outbox_lend(&stack->ip);
        } else if (!give_tcp_a_turn(stack) && !stack->ip.outbox.count) {
            break;
        }
    }
    return made;
}

HOT size_t cn_output(cn_stack *stack, cn_time now, const struct cn_packet **packets, size_t max)
{
    set_time(stack, now);
    outbox_reclaim(&stack->ip);
    wheel_advance(&stack->runtime.timers, stack->runtime.now);
    if (!FAVOURS_SPEED || stack->ip.outbox.count || !list_empty(&stack->tcp.awake) ||
        !list_empty(&stack->ip.neighbours.undelivered))
        return make_packets(stack, packets, max);
    stack->packets_until_turn = max ? 1 : stack->packets_until_turn; /* as after an empty turn */
    return 0;
}

cn_time cn_deadline(const cn_stack *stack)
{
    if (stack->ip.outbox.count || !list_empty(&stack->tcp.awake) ||
        !list_empty(&stack->runtime.events))
        return stack->runtime.now;
    return wheel_deadline(&stack->runtime.timers);
}

const struct cn_event *cn_next_event(cn_stack *stack)
{
    struct event_source *source = event_take(&stack->runtime, &stack->event);
    if (!source)
        return NULL;
    if (source->kind == HANDLE_TCP)
        stack->event.tcp = CONTAINER_OF(source, cn_tcp, events);
    else if (source->kind == HANDLE_LISTENER)
        stack->event.listener = listener_of_event(source);
    else
        stack->event.udp = udp_of_event(source);
    return &stack->event;
}

size_t cn_memory_used(const cn_stack *stack)
{
    return stack->runtime.memory.used;
}

uint64_t cn_counter_value(const cn_stack *stack, enum cn_counter counter)
{
    return counter_value(&stack->runtime, counter);
}

enum cn_error cn_stack_set_trace(cn_stack *stack, cn_trace_function *function, void *context)
{
    struct tracer *tracer = tracer_of(&stack->runtime);
    if (!tracer)
        return CN_ERR_UNSUPPORTED;
    *tracer = (struct tracer){.function = function, .context = context};
    return CN_OK;
}

HOT cn_buffer *cn_buffer_new(cn_stack *stack, size_t size)
{
    enum { LARGEST = 128 << 10 };
    cn_buffer *buffer =
        size <= LARGEST ? buffer_new(&stack->runtime.memory, (uint32_t)size, NEED_BULK) : NULL;
    if (buffer)
        buffer->lent = true;
    return buffer;
}

enum cn_error cn_interface_add(cn_stack *stack, const struct cn_interface_options *options,
                               cn_interface **iface)
{
    return interface_add(&stack->ip, options, iface);
}

void cn_interface_remove(cn_interface *iface)
{
    udp_forget_interface(&CONTAINER_OF(iface->ip, cn_stack, ip)->udp, iface);
    interface_remove(iface);
}

HOT enum cn_error cn_tcp_connect(cn_stack *stack, const struct cn_endpoint *local,
                                 const struct cn_endpoint *remote,
                                 const struct cn_tcp_options *options, cn_tcp **tcp)
{
    return tcp_connect(&stack->tcp, local, remote, options, tcp);
}

enum cn_error cn_tcp_listen(cn_stack *stack, const struct cn_endpoint *local,
                            const struct cn_listen_options *options, cn_listener **listener)
{
    return tcp_listen(&stack->tcp, local, options, listener);
}

enum cn_error cn_udp_open(cn_stack *stack, const struct cn_endpoint *local,
                          const struct cn_udp_options *options, cn_udp **udp)
{
    return udp_open(&stack->udp, local, options, udp);
}
