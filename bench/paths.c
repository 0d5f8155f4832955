/* Goodput over simulated paths, 60 s each, with a queue of one bandwidth-delay product. The clock
 * is virtual, so the figures are the same on every machine. */
#include "support/bulk.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define MBIT UINT64_C(1000000)
#define MINUTE (60 * CN_SECOND)
#define RTT (40 * CN_MILLISECOND)
enum { PERCENT = CN_CERTAIN / 100, ALGORITHMS = 3 };

static const struct cn_congestion *algorithm(int index)
{
    return index == 0   ? cn_congestion_reno()
           : index == 1 ? cn_congestion_cubic()
                        : cn_congestion_bbr();
}

static void measure(const char *path, const struct pair_plan *plan, int first_algorithm)
{
    printf("%-44s%*s", path, 16 * first_algorithm, "");
    for (int i = first_algorithm; i < ALGORITHMS; i++) {
        struct pair pair;
        struct bulk_flow flow;
        pair_open(&pair, plan);
        bulk_start(&pair, &flow, &(struct cn_tcp_options){.congestion = algorithm(i)});
        double goodput = bulk_run(&pair, &flow, MINUTE);
        printf("%8.1f (%4.2f%%)", goodput, 100 * bulk_retransmitted(&flow));
        (void)fflush(stdout);
        if (!pair_close(&pair, plan))
            exit(EXIT_FAILURE);
    }
    putchar('\n');
}

int main(void)
{
    printf("%-44s", "Mbit/s (retransmitted)");
    for (int i = 0; i < ALGORITHMS; i++)
        printf("%16s", algorithm(i)->name);
    putchar('\n');

    struct pair_plan plan = bulk_plan(100 * MBIT, RTT, 0);
    measure("100 Mbit/s, 40 ms", &plan, 0);
    for (uint32_t loss = PERCENT / 10; loss <= PERCENT; loss *= 10) {
        char name[64];
        (void)snprintf(name, sizeof name, "  %g%% loss (Mathis: %.1f)", (double)loss / PERCENT,
                       1448.0 * 8 / RTT * sqrt(1.5 * CN_CERTAIN / loss));
        plan.hosts[CLIENT].path.loss = loss;
        measure(name, &plan, 0);
    }
    plan.hosts[CLIENT].path.loss = 0;
    plan.hosts[CLIENT].path.reorder = 5 * PERCENT;
    plan.hosts[CLIENT].path.reorder_delay = 15 * CN_MILLISECOND;
    measure("  5% of packets 15 ms late", &plan, 0);

    plan = bulk_plan(10000 * MBIT, 100 * CN_MILLISECOND, 0);
    for (enum side side = 0; side < SIDES; side++) {
        plan.hosts[side].memory_limit = (size_t)4 << 30;
        plan.hosts[side].stack.max_send_buffer = 1 << 30;
        plan.hosts[side].stack.max_receive_buffer = 1 << 30;
        plan.hosts[side].iface.flags = CN_INTERFACE_CHECKSUM_OFFLOAD; /* only to save time */
    }
    measure("10 Gbit/s, 100 ms, buffers up to 1 GiB", &plan, 1);
    return EXIT_SUCCESS;
}
