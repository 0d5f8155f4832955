/* Running a script: the virtual clock, and whether things happen on time. */
#include "drill/asserts.h"
#include "drill/errno_names.h"
#include "drill/ports.h"
#include "drill/segments.h"
#include "drill/sockets.h"
#include "support/pair.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The script's time 0, on the stack's clock. */
#define EPOCH (1000 * CN_SECOND)
#define ANY_TIME (24 * 3600 * CN_SECOND)
enum { MOST_BLOCKED = 8 };

struct window {
    cn_time earliest, wanted, latest;
};

struct blocked_call {
    const struct event *event; /* NULL for a free place */
    struct attempt attempt;
    struct window window;
};

struct runner {
    struct world world;
    struct blocked_call blocked[MOST_BLOCKED];
};

static bool has_failed(const struct runner *runner)
{
    return runner->world.verdict->reason[0];
}

static double seconds(cn_time time)
{
    return (double)(time - EPOCH) / CN_SECOND;
}

/* The tolerance grows with the wait, since stacks' timers differ most where they are long. */
static struct window window_for(const struct world *world, cn_time start, cn_time end)
{
    cn_time waited = end > world->now ? end - world->now : 0;
    cn_time tolerance =
        waited / 8 > world->options->tolerance_usecs ? waited / 8 : world->options->tolerance_usecs;
    return (struct window){start > tolerance ? start - tolerance : 0, start, end + tolerance};
}

static const char *describe_result(int64_t result, int error, char text[64])
{
    const char *name = error ? errno_name(error) : NULL;
    (void)snprintf(text, 64, "%" PRId64 "%s%s", result, name ? " " : "", name ? name : "");
    return text;
}

static void judge_call(struct world *world, const struct blocked_call *made, int64_t outcome)
{
    const struct call *call = &made->event->call;
    int64_t result = outcome < 0 ? -1 : outcome;
    int error = outcome < 0 ? (int)-outcome : 0;
    char expected[64], got[64];
    if (result != call->result || (call->error && error != call->error))
        FAIL(world, "expected %s to return %s, got %s", call_name(call),
             describe_result(call->result, call->error, expected),
             describe_result(result, error, got));
    else if (world->now < made->window.earliest)
        FAIL(world, "expected %s to return at %.6f, got that at %.6f", call_name(call),
             seconds(made->window.wanted), seconds(world->now));
}

/* Returns whether the call did anything. */
static bool retry(struct world *world, struct blocked_call *blocked)
{
    int line = world->line;
    int64_t done_before = blocked->attempt.done;
    world->line = blocked->event->line;
    int64_t outcome = call_try(world, &blocked->attempt);
    if (outcome != WOULD_BLOCK) {
        judge_call(world, blocked, outcome);
        blocked->event = NULL;
    } else if (world->now >= blocked->window.latest) {
        FAIL(world, "expected %s to return at %.6f, got a call that still blocks",
             call_name(&blocked->event->call), seconds(blocked->window.wanted));
    }
    world->line = line;
    return outcome != WOULD_BLOCK || blocked->attempt.done != done_before;
}

/* Lets everything happen that can without time passing. */
static void settle(struct runner *runner)
{
    for (bool active = true; active && !has_failed(runner);) {
        sockets_watch(&runner->world);
        segments_capture(&runner->world);
        while (cn_next_event(runner->world.stack))
            continue;
        active = false;
        for (size_t i = 0; i < MOST_BLOCKED; i++)
            active |= runner->blocked[i].event && retry(&runner->world, &runner->blocked[i]);
    }
}

/* When the first of the blocked calls will stop waiting, or be overdue. */
static cn_time next_call_due(const struct runner *runner)
{
    cn_time time = CN_NEVER;
    for (const struct blocked_call *blocked = runner->blocked;
         blocked < runner->blocked + MOST_BLOCKED; blocked++) {
        if (blocked->event && blocked->window.latest < time)
            time = blocked->window.latest;
        if (blocked->event && blocked->attempt.until && blocked->attempt.until < time)
            time = blocked->attempt.until;
    }
    return time;
}

/* Moves the clock to the next thing that is due, but not beyond `until`. False once it is there. */
static bool step(struct runner *runner, cn_time until)
{
    struct world *world = &runner->world;
    if (world->now >= until || has_failed(runner))
        return false;
    cn_time next = cn_deadline(world->stack), due = next_call_due(runner);
    next = due < next ? due : next;
    world->now = next < until ? next : until;
    settle(runner);
    return true;
}

static bool await_segment(struct runner *runner, cn_time until)
{
    while (!runner->world.captured && step(runner, until))
        continue;
    return runner->world.captured != NULL;
}

static void expect(struct runner *runner, const struct scripted_packet *expected,
                   struct window window)
{
    struct world *world = &runner->world;
    char wanted[PACKET_TEXT_SIZE], text[PACKET_TEXT_SIZE];
    segments_describe(expected, wanted);
    if (!await_segment(runner, window.latest)) {
        FAIL(world, "expected %s at %.6f, got nothing", wanted, seconds(window.wanted));
        return;
    }
    cn_time time = world->captured->time;
    struct test_packet got = segments_take(world, expected);
    while (got.payload_length &&
           (got.payload_length < expected->length || expected->flags & ~got.flags & TEST_FIN) &&
           await_segment(runner, window.latest)) {
        if (world->captured->port != world->port)
            break;
        struct test_packet next = segments_take(world, NULL);
        if (!segments_join(&got, &next))
            break;
    }
    if (!segments_match(world, expected, &got) || time < window.earliest || time > window.latest)
        FAIL(world, "expected %s at %.6f, got %s at %.6f", wanted, seconds(window.wanted),
             packet_describe(&got, text), seconds(time));
}

/* A call that is not written as blocking may still wait, within the tolerance. */
static void begin_call(struct runner *runner, const struct event *event, struct window window)
{
    struct blocked_call *place = runner->blocked;
    while (place->event && place < runner->blocked + MOST_BLOCKED - 1)
        place++;
    if (place->event)
        FAIL(&runner->world, "expected at most %d calls to block, got more", MOST_BLOCKED);
    *place = (struct blocked_call){event, {.call = &event->call}, window};
    (void)retry(&runner->world, place);
    settle(runner);
    while (!event->timing.blocks && place->event && step(runner, window.latest))
        continue;
}

static void run_event(struct runner *runner, const struct event *event)
{
    struct world *world = &runner->world;
    const struct timing *timing = &event->timing;
    cn_time base = timing->relative ? world->now : EPOCH, start = base + timing->start,
            end = base + timing->end;
    struct window window = window_for(world, timing->blocks ? end : start, end);
    if (timing->any)
        window = (struct window){0, start, start + ANY_TIME};
    world->line = event->line;
    if (event->kind == EXPECT) {
        expect(runner, &event->packet, window);
        return;
    }
    while (step(runner, start))
        continue;
    if (event->kind == INJECT)
        segments_inject(world, &event->packet);
    else if (event->kind == INJECT_ICMP)
        segments_inject_icmp(world, &event->packet);
    else if (event->kind == ASSERT)
        assertion_check(world, &event->assertion);
    else if (event->kind == CALL)
        begin_call(runner, event,
                   timing->blocks || timing->any ? window
                                                 : window_for(world, world->now, world->now));
    settle(runner);
}

static void open_world(struct world *world)
{
    const struct drill_options *options = world->options;
    struct cn_memory memory = ledger_memory(&world->ledger, 0);
    world->now = EPOCH;
    world->captured_end = &world->captured;
    port_open(world, 0);
    world->remote.port = 50000;
    MUST(cn_address_parse(options->ipv6 ? "2001:db8::1" : "192.0.2.1", &world->local.address));
    MUST(cn_address_parse(options->ipv6 ? "2001:db8::2" : "192.0.2.2", &world->remote.address));
    world->stack =
        stack_for_test(&memory, (const uint8_t[CN_SEED_SIZE]){"packet scripts"},
                       (struct cn_stack_options){.timestamp_tick_us = options->tcp_ts_tick_usecs});
    MUST(cn_interface_add(world->stack,
                          &(struct cn_interface_options){.mtu = (uint16_t)options->mtu},
                          &world->iface));
    MUST(cn_address_add(world->iface, &world->local.address, 24));
    segments_capture(world);
}

static void close_world(struct world *world)
{
    char text[PACKET_TEXT_SIZE];
    while (world->captured) {
        struct test_packet stray = segments_take(world, NULL);
        if (!world->options->loose)
            FAIL(world, "expected no more packets, got %s", packet_describe(&stray, text));
    }
    ports_free(world);
    cn_stack_destroy(world->stack);
    if (world->ledger.bytes)
        FAIL(world, "expected all memory back, got a leak of %zu bytes", world->ledger.bytes);
}

bool script_run(const struct script *script, struct verdict *verdict)
{
    static struct runner runner;
    runner = (struct runner){.world = {.options = &script->options, .verdict = verdict}};
    open_world(&runner.world);
    for (size_t i = 0; i < script->count && !has_failed(&runner); i++)
        run_event(&runner, &script->events[i]);
    while (next_call_due(&runner) != CN_NEVER && step(&runner, next_call_due(&runner)))
        continue;
    close_world(&runner.world);
    return !has_failed(&runner);
}
