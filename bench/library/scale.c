/* A million idle connections: what each costs, and the longest that the stacks keep their caller.
 * Each connection has carried a message both ways, and has a keep-alive timer running. Pauses are
 * timed on the thread's own clock, which leaves out the time that the system gave to others. */
#include "clock.h"
#include "hosts.h"

#include <err.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

enum { CONNECTIONS = 1000000 };

static const struct cn_tcp_options options = {.flags = CN_TCP_KEEP_ALIVE};

static size_t taken_from_malloc(void)
{
    struct mallinfo2 info = mallinfo2();
    return info.uordblks + info.hblkhd;
}

/* Notes the time since the last call. */
static void note_pause(double *longest)
{
    static double last;
    double now = seconds_on(CLOCK_THREAD_CPUTIME_ID);
    if (longest && now - last > *longest)
        *longest = now - last;
    last = now;
}

/* Follows the deadlines, as an embedder's loop does. */
static void idle_until(struct hosts *hosts, cn_time end, double *longest)
{
    while (hosts->now < end) {
        cn_time next = end;
        for (enum side side = CLIENT; side < SIDES; side++) {
            cn_time deadline = cn_deadline(hosts->side[side].stack);
            next = deadline < next ? deadline : next;
        }
        hosts->now = next > hosts->now ? next : hosts->now;
        hosts_settle(hosts);
        note_pause(longest);
    }
}

int main(void)
{
    static const uint8_t message[MESSAGE];
    struct hosts *hosts = hosts_open(CONNECTIONS, 0, &options);
    size_t before = taken_from_malloc();
    double growing = 0, idling = 0;
    note_pause(NULL);
    for (size_t i = 0; i < CONNECTIONS; i++) {
        hosts_connect(hosts, &options);
        catenet.exchange(hosts, i, message);
        note_pause(&growing);
    }
    idle_until(hosts, hosts->now + CN_SECOND, &idling);
    printf("%d idle connections, in bytes each: %.0f by the stack's account, %.0f by malloc's\n",
           CONNECTIONS, (double)cn_memory_used(hosts->side[SERVER].stack) / CONNECTIONS,
           (double)(taken_from_malloc() - before) / SIDES / CONNECTIONS);
    uint64_t packets = cn_counter_value(hosts->side[SERVER].stack, CN_COUNT_PACKETS_IN);
    idle_until(hosts, hosts->now + CN_SECOND * 60 * 60 * 3, &idling);
    if (cn_counter_value(hosts->side[SERVER].stack, CN_COUNT_PACKETS_IN) - packets < CONNECTIONS)
        errx(EXIT_FAILURE, "every connection should have been kept alive");
    printf("Longest pause: %.2f ms while they were opened, %.2f ms in three idle hours\n",
           growing * 1e3, idling * 1e3);
    hosts_close(hosts);
    return EXIT_SUCCESS;
}
