/* The seeded simulation: simulation [COUNT [FIRST_SEED]].
 *
 * For each seed, every byte must arrive once and in order unless an application is told of a
 * failure; only a harsh link or a user who quits may cause one; nothing may stall; and all memory
 * must come back. wiretap.c checks what is on the link. Each seed is then run again without the
 * fast path, and must give the same packets, events and counts. A single seed is run with a trace
 * of its segments. */
#include "simulation/chatter.h"
#include "simulation/user.h"
#include "simulation/wiretap.h"
#include "support/packet.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define LONGEST_RUN (48 * 3600 * CN_SECOND)
enum { CLIENT_PORT = 4000, MOST_STEPS = 5000000 };

struct run {
    const struct scenario *scenario;
    struct pair pair;
    struct user users[SIDES];
    struct chatter chatters[SIDES];
    struct wiretap tap;
    cn_listener *listener;
    cn_time start;
    size_t kept[SIDES]; /* memory that a stack may rightly keep: its Fast Open cookies */
    bool link_is_cut;
};

static void set_paths(struct run *run, bool perfect, bool cut)
{
    for (enum side side = 0; side < SIDES; side++) {
        struct cn_path_options options =
            perfect ? (struct cn_path_options){0} : run->scenario->plan.hosts[side].path;
        options.link = run->scenario->plan.link;
        options.flags = cut ? CN_PATH_CUT : 0;
        MUST(cn_path_set_options(run->pair.hosts[side].path, cn_sim_now(run->pair.sim), &options));
    }
    run->link_is_cut = cut;
}

static void connect_from(struct run *run, enum side side, uint16_t port, uint16_t to_port)
{
    struct host *hosts = run->pair.hosts;
    cn_tcp *tcp;
    MUST(cn_tcp_connect(hosts[side].stack, &(struct cn_endpoint){.port = port},
                        &(struct cn_endpoint){hosts[!side].endpoint.address, to_port},
                        &run->scenario->intents[side].options, &tcp));
    user_start(&run->users[side], tcp, cn_sim_now(run->pair.sim));
}

/* Gets the client a Fast Open cookie, over a perfect link. */
static void fetch_cookie(struct run *run)
{
    cn_tcp *ends[SIDES];
    pair_connect(&run->pair, &(struct cn_tcp_options){.flags = CN_TCP_FAST_OPEN}, ends);
    cn_tcp_abort(ends[CLIENT]);
    for (enum side side = 0; side < SIDES; side++)
        cn_tcp_release(ends[side]);
    pair_run(&run->pair, CN_SECOND);
    run->kept[CLIENT] = 2048;
}

/* A SYN from a host that never answers takes the only place in the backlog. */
static void crowd_backlog(struct run *run)
{
    const struct host *server = &run->pair.hosts[SERVER];
    static struct test_packet syn;
    syn = (struct test_packet){.source = server->endpoint,
                               .destination = server->endpoint,
                               .protocol = TEST_TCP,
                               .flags = TEST_SYN};
    syn.source.address.bytes[run->scenario->plan.ipv6 ? 15 : 3] = 99;
    packet_inject(server->iface, run->scenario->plan.link, cn_sim_now(run->pair.sim), &syn);
}

static void open_connection(struct run *run)
{
    const struct scenario *scenario = run->scenario;
    struct cn_listen_options options = {.tcp = &scenario->intents[SERVER].options,
                                        .backlog = 1,
                                        .flags =
                                            scenario->opening == HELD_SYN ? CN_LISTEN_HOLD_SYN : 0};
    if (scenario->opening == SIMULTANEOUS_OPEN)
        connect_from(run, SERVER, PAIR_PORT, CLIENT_PORT);
    else
        MUST(cn_tcp_listen(run->pair.hosts[SERVER].stack, &run->pair.hosts[SERVER].endpoint,
                           &options, &run->listener));
    if (scenario->opening == SYN_COOKIE)
        crowd_backlog(run);
    connect_from(run, CLIENT, CLIENT_PORT, PAIR_PORT);
}

static void begin(struct run *run, const struct scenario *scenario, cn_time start, bool tracing)
{
    *run = (struct run){.scenario = scenario, .start = start + 10 * CN_SECOND};
    run->tap = (struct wiretap){
        .scenario = scenario, .pair = &run->pair, .start = run->start, .tracing = tracing};
    pair_open(&run->pair, &scenario->plan);
    set_paths(run, true, false);
    pair_run(&run->pair, start);
    if (scenario->opening == FAST_OPEN)
        fetch_cookie(run);
    pair_run(&run->pair, run->start - cn_sim_now(run->pair.sim));
    set_paths(run, false, false);
    cn_sim_observe(run->pair.sim, wiretap_observe, &run->tap);
    for (enum side side = 0; side < SIDES; side++) {
        chatter_start(&run->chatters[side], scenario, &run->pair, side);
        run->users[side] = (struct user){.intent = &scenario->intents[side],
                                         .dice = {~scenario->plan.seed * SIDES + side},
                                         .acts_at = CN_NEVER,
                                         .resumes_at = CN_NEVER};
    }
    open_connection(run);
    for (enum side side = 0; side < SIDES; side++) {
        run->pair.hosts[side].ledger.fail_one_in = scenario->intents[side].fail_one_in;
        run->pair.hosts[side].ledger.dice = (struct dice){scenario->plan.seed * SIDES + side};
    }
}

static void accept_connection(struct run *run)
{
    cn_tcp *tcp;
    if (cn_tcp_accept(run->listener, &tcp) != CN_OK)
        return;
    (void)cn_tcp_admit(tcp);
    user_start(&run->users[SERVER], tcp, cn_sim_now(run->pair.sim));
    cn_listener_release(run->listener);
    run->listener = NULL;
}

static cn_time next_link_change(const struct run *run)
{
    cn_time from = run->start + run->scenario->cut_at, to = from + run->scenario->cut_for;
    if (run->link_is_cut)
        return to;
    return run->scenario->cut_for && cn_sim_now(run->pair.sim) <= from ? from : CN_NEVER;
}

static void act(struct run *run, struct user *user, cn_time now)
{
    user_act(user, now);
    chatter_act(&run->chatters[user - run->users]);
}

/* Returns false when nothing more will happen. */
static bool step(struct run *run)
{
    struct user *user = &run->users[run->users[SERVER].acts_at < run->users[CLIENT].acts_at];
    cn_time link_changes = next_link_change(run),
            until = user->acts_at < link_changes ? user->acts_at : link_changes;
    cn_time end = run->start + LONGEST_RUN;
    const struct cn_event *event = cn_sim_run(run->pair.sim, until < end ? until : end);
    cn_time now = cn_sim_now(run->pair.sim);
    wiretap_mix(&run->tap, event ? now << 16 | event->flags : 0);
    if (event && event->listener)
        accept_connection(run);
    else if (event && event->udp)
        chatter_on_event(event->context);
    else if (event)
        user_on_event(event->context, event, now);
    else if (now == link_changes)
        set_paths(run, false, !run->link_is_cut);
    else if (now < end)
        act(run, user, now);
    return now < end;
}

/* A handshake is given up when three requests for the peer's MAC go unanswered, and by a listener
 * after five minutes, or after one if it has sent a cookie. */
static bool handshake_may_fail(const struct run *run, const struct user *user)
{
    const struct scenario *scenario = run->scenario;
    bool no_neighbour = scenario->plan.link == CN_LINK_ETHERNET && scenario->quality != LOSSLESS &&
                        user->error == CN_ERR_HOST_UNREACHABLE;
    return !user->was_connected && (no_neighbour || scenario->cut_for > 30 * CN_SECOND);
}

static const char *judge_side(const struct run *run, enum side side)
{
    const struct user *user = &run->users[side], *peer = &run->users[!side];
    bool excused = run->scenario->quality == HARSH || user->quit || peer->quit ||
                   handshake_may_fail(run, user) || handshake_may_fail(run, peer);
    if (user->fault || run->chatters[side].fault)
        return user->fault ? user->fault : run->chatters[side].fault;
    if (user->tcp)
        return "it stalled";
    if (user->received > peer->sent || (user->saw_end && user->received != peer->sent))
        return "a stream that was not whole seemed to be";
    if (user->told_delivered && peer->released && !peer->quit && peer->received != user->sent)
        return "data was said to be delivered, and was not";
    if (user->released && !user->quit && !user->saw_end && !user->error)
        return "a stream was cut, and the user was not told";
    return excused || (user->saw_end && user->received == peer->intent->total)
               ? NULL
               : "it failed on a fair link";
}

static const char *finish(struct run *run, bool judged)
{
    const char *fault = wiretap_judge(&run->tap);
    if (run->listener)
        cn_listener_release(run->listener);
    for (enum side side = 0; side < SIDES && judged && !fault; side++) {
        struct host *host = &run->pair.hosts[side];
        fault = judge_side(run, side);
        if (!fault && cn_deadline(host->stack) != CN_NEVER)
            fault = "a timer is still running";
        cn_udp_release(run->chatters[side].udp);
        cn_interface_remove(host->iface);
        if (!fault && cn_memory_used(host->stack) > host->empty_size + run->kept[side])
            fault = "memory did not come back";
    }
    return pair_close(&run->pair, &run->scenario->plan) || fault
               ? fault
               : "memory leaked, or exceeded its limit";
}

/* The ISS follows the clock, so a rehearsal shows when to start in order to get the wanted one. */
static cn_time choose_start(const struct scenario *scenario)
{
    if (!scenario->wanted_iss)
        return 0;
    static struct run rehearsal;
    const struct tapped_stream *stream = &rehearsal.tap.streams[scenario->wrapping_side];
    begin(&rehearsal, scenario, 0, false);
    while (!stream->has_syn && step(&rehearsal))
        continue;
    (void)finish(&rehearsal, false);
    return 4 * (cn_time)(scenario->wanted_iss - stream->first_iss);
}

static const char *play(struct run *run, const struct scenario *scenario, cn_time start,
                        bool tracing)
{
    begin(run, scenario, start, tracing);
    uint32_t steps = 0;
    while (step(run) && ++steps < MOST_STEPS)
        continue;
    for (enum side side = 0; side < SIDES; side++)
        for (enum cn_counter counter = 0; cn_counter_name(counter); counter++)
            wiretap_mix(&run->tap, cn_counter_value(run->pair.hosts[side].stack, counter));
    return finish(run, true);
}

static const char *compare_with_plain_path(struct scenario scenario, cn_time start, uint64_t digest,
                                           bool tracing)
{
    static struct run run;
    for (enum side side = 0; side < SIDES; side++)
        scenario.plan.hosts[side].stack.flags |= CN_STACK_NO_FAST_PATH;
    if (!play(&run, &scenario, start, false) && run.tap.digest == digest)
        return NULL;
    if (tracing) {
        puts("Without the fast path:");
        (void)play(&run, &scenario, start, true);
    }
    return "the fast path and the plain one differ";
}

static bool passes(uint64_t seed, bool tracing)
{
    static struct run run;
    struct scenario scenario = scenario_draw(seed);
    cn_time start = choose_start(&scenario);
    const char *fault = play(&run, &scenario, start, tracing);
    if (!fault)
        fault = compare_with_plain_path(scenario, start, run.tap.digest, tracing);
    if (fault)
        printf("seed %" PRIu64
               ": %s (client: %s; server: %s). Replay it with: simulation 1 %" PRIu64 "\n",
               seed, fault, cn_error_text(run.users[CLIENT].error),
               cn_error_text(run.users[SERVER].error), seed);
    return !fault;
}

static char last_words[64];
static volatile size_t last_words_length;

static void report_crash(int number)
{
    _exit(write(STDOUT_FILENO, last_words, last_words_length) < 0 ? EXIT_FAILURE : 128 + number);
}

int main(int argc, char **argv)
{
    uint64_t count = argc > 1 ? strtoull(argv[1], NULL, 10) : 3000,
             first = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
    uint64_t failed = 0;
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    (void)signal(SIGABRT, report_crash);
    (void)signal(SIGALRM, report_crash);
#ifndef __SANITIZE_ADDRESS__ /* which explains such a fault, and then aborts */
    (void)signal(SIGSEGV, report_crash);
    (void)signal(SIGFPE, report_crash);
#endif
    for (uint64_t seed = first; seed < first + count; seed++) {
        last_words_length = (size_t)snprintf(last_words, sizeof last_words,
                                             "seed %" PRIu64 " crashed or hung\n", seed);
        alarm(120);
        failed += !passes(seed, count == 1);
    }
    printf("simulation: %" PRIu64 " passed, %" PRIu64 " failed\n", count - failed, failed);
    return failed || count == 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
