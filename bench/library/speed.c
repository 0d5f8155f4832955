/* The library beside lwIP: bulk transfer, small messages, new connections, and two threads. The
 * contenders take turns, and each figure is a median. */
#include "clock.h"
#include "hosts.h"

#include <err.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROUNDS = 41, WARM_UP_ROUNDS = 25, CHUNKS_AT_ONCE = 256, EXCHANGES_AT_ONCE = 100 };
static const double ROUND_SECONDS = 0.04;

static uint8_t chunk[CHUNK];

struct trial {
    const char *name;
    const struct contender *contender;
    size_t connections;
    double (*work)(struct trial *trial); /* does a little, and returns how much */
    size_t stride;                       /* from one connection to the next */
    void *hosts;
    size_t turn;
    double rates[ROUNDS];
};

static double stream(struct trial *trial)
{
    trial->contender->stream(trial->hosts, chunk, CHUNKS_AT_ONCE);
    return 8e-9 * CHUNK * CHUNKS_AT_ONCE;
}

static double copy(struct trial *trial)
{
    uint8_t destination[CHUNK];
    void *(*volatile opaque_copy)(void *, const void *, size_t) = memcpy;
    (void)trial;
    for (int i = 0; i < CHUNKS_AT_ONCE; i++)
        opaque_copy(destination, chunk, CHUNK);
    return 8e-9 * CHUNK * CHUNKS_AT_ONCE;
}

static double exchange(struct trial *trial)
{
    for (int i = 0; i < EXCHANGES_AT_ONCE; i++)
        trial->contender->exchange(trial->hosts, trial->turn++ * trial->stride % trial->connections,
                                   chunk);
    return 2 * EXCHANGES_AT_ONCE;
}

static double churn(struct trial *trial)
{
    for (int i = 0; i < EXCHANGES_AT_ONCE; i++)
        trial->contender->churn(trial->hosts);
    return EXCHANGES_AT_ONCE;
}

static double rate_of(struct trial *trial)
{
    double start = seconds_on(CLOCK_MONOTONIC), done = 0, elapsed;
    do
        done += trial->work(trial);
    while ((elapsed = seconds_on(CLOCK_MONOTONIC) - start) < ROUND_SECONDS);
    return done / elapsed;
}

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double values[ROUNDS])
{
    qsort(values, ROUNDS, sizeof *values, by_value);
    return values[ROUNDS / 2];
}

static double median_rate(const struct trial *trial)
{
    struct trial sorted = *trial;
    return median(sorted.rates);
}

/* Taken round by round, since the machine's speed drifts. */
static double median_ratio(const struct trial *a, const struct trial *b)
{
    double ratios[ROUNDS];
    for (int round = 0; round < ROUNDS; round++)
        ratios[round] = a->rates[round] / b->rates[round];
    return median(ratios);
}

static void open_trial(struct trial *trial)
{
    if (trial->contender)
        trial->hosts = trial->contender->open(trial->connections);
    for (int round = 0; round < WARM_UP_ROUNDS; round++)
        (void)rate_of(trial);
}

static void close_trial(struct trial *trial)
{
    if (trial->contender)
        trial->contender->close(trial->hosts);
}

static uint64_t allocator_calls(const struct trial *trial)
{
    const struct hosts *hosts = trial->hosts;
    return hosts->allocations;
}

/* The first of the trials must be catenet's. Returns how often that called the allocator. */
static uint64_t race(struct trial *trials, size_t count)
{
    for (size_t i = 0; i < count; i++)
        open_trial(&trials[i]);
    uint64_t calls = allocator_calls(trials);
    for (int round = 0; round < ROUNDS; round++)
        for (size_t i = 0; i < count; i++)
            trials[i].rates[round] = rate_of(&trials[i]);
    calls = allocator_calls(trials) - calls;
    for (size_t i = 0; i < count; i++)
        close_trial(&trials[i]);
    return calls;
}

static void race_in_bulk(void)
{
    struct trial trials[] = {
        {.name = "catenet", .contender = &catenet, 1, stream},
        {.name = "lwIP", .contender = &lwip, 1, stream},
        {.name = "catenet with offloads", .contender = &catenet_with_offloads, 1, stream},
        {.name = "memcpy", .work = copy},
    };
    uint64_t calls = race(trials, sizeof trials / sizeof *trials);
    puts("| Bulk | Gbit/s | Times lwIP |\n|---|---|---|");
    for (size_t i = 0; i < sizeof trials / sizeof *trials; i++)
        printf("| %s | %.1f | %.2f |\n", trials[i].name, median_rate(&trials[i]),
               median_ratio(&trials[i], &trials[1]));
    printf("\nCalls to the allocator once warm: %" PRIu64 "\n\n", calls);
}

static void race_with_messages(void)
{
    static const struct {
        const char *name;
        size_t connections, stride;
    } rows[] = {{"10", 10, 1}, {"10,000 in order", 10000, 1}, {"10,000 scattered", 10000, 7919}};
    puts("| Connections | lwIP, ns | catenet, ns | Times lwIP's speed | Times catenet's time with "
         "10 | Calls to "
         "the allocator |\n|---|---|---|---|---|---|");
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        struct trial trials[] = {
            {.contender = &catenet, rows[i].connections, exchange, rows[i].stride},
            {.contender = &lwip, rows[i].connections, exchange, rows[i].stride},
            {.contender = &catenet, 10, exchange, 1}};
        uint64_t calls = race(trials, sizeof trials / sizeof *trials);
        printf("| %s | %.0f | %.0f | %.3g | %.2f | %" PRIu64 " |\n", rows[i].name,
               1e9 / median_rate(&trials[1]), 1e9 / median_rate(&trials[0]),
               median_ratio(&trials[0], &trials[1]), median_ratio(&trials[2], &trials[0]), calls);
    }
}

static void race_with_churn(void)
{
    struct trial trials[] = {{.contender = &catenet, 0, churn}, {.contender = &lwip, 0, churn}};
    uint64_t calls = race(trials, sizeof trials / sizeof *trials);
    printf("\nA connection is opened and closed in %.0f ns, and by lwIP in %.0f: %.2f times its "
           "speed, with %" PRIu64 " calls to the allocator\n",
           1e9 / median_rate(&trials[0]), 1e9 / median_rate(&trials[1]),
           median_ratio(&trials[0], &trials[1]), calls);
}

static void *run_thread(void *argument)
{
    struct trial *trial = argument;
    trial->rates[0] = rate_of(trial);
    return NULL;
}

static double gain_from_thread(struct trial *first, struct trial *second)
{
    pthread_t thread;
    double alone = rate_of(first);
    if (pthread_create(&thread, NULL, run_thread, second))
        errx(EXIT_FAILURE, "cannot start a thread");
    double together = rate_of(first);
    pthread_join(thread, NULL);
    return (together + second->rates[0]) / alone;
}

/* Two cores may be two halves of one, so memcpy shows what the machine allows. */
static void race_threads(void)
{
    struct trial first = {.contender = &catenet, 1, stream}, second = first;
    double gains[ROUNDS], possible[ROUNDS];
    open_trial(&first);
    open_trial(&second);
    for (int round = 0; round < ROUNDS; round++) {
        gains[round] = gain_from_thread(&first, &second);
        possible[round] =
            gain_from_thread(&(struct trial){.work = copy}, &(struct trial){.work = copy});
    }
    close_trial(&first);
    close_trial(&second);
    printf("\nTwo threads do %.2f times the work of one, and with memcpy %.2f\n", median(gains),
           median(possible));
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } races[] = {{"bulk", race_in_bulk},
                 {"messages", race_with_messages},
                 {"churn", race_with_churn},
                 {"threads", race_threads}};
    size_t run = 0;
    for (size_t i = 0; i < CHUNK; i++)
        chunk[i] = (uint8_t)(i * i >> 3);
    for (size_t i = 0; i < sizeof races / sizeof *races; i++)
        if (argc == 1 || strcmp(argv[1], races[i].name) == 0) {
            races[i].run();
            run++;
        }
    if (!run)
        errx(EXIT_FAILURE, "usage: speed [bulk|messages|churn|threads]");
    return EXIT_SUCCESS;
}
