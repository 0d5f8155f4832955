/* How the time and memory that an attack costs grow with its size. */
#include "library/clock.h"
#include "support/attack.h"

#include <stdio.h>

enum { PACKETS = 100000, TENFOLD = 10 };

int main(void)
{
    puts("| Attack | ms for 100,000 packets | Times that for 1,000,000 | MB | MB for 1,000,000 | "
         "Honest "
         "work done |\n|---|---|---|---|---|---|");
    for (enum attack attack = 0; attack < ATTACKS; attack++) {
        double start = seconds_on(CLOCK_THREAD_CPUTIME_ID);
        struct attack_outcome small = attack_run(attack, PACKETS);
        double middle = seconds_on(CLOCK_THREAD_CPUTIME_ID);
        struct attack_outcome large = attack_run(attack, TENFOLD * PACKETS);
        double end = seconds_on(CLOCK_THREAD_CPUTIME_ID);
        printf("| %s | %.0f | %.1f | %.1f | %.1f | %.0f%% |\n", attack_name(attack),
               (middle - start) * 1e3, (end - middle) / (middle - start),
               (double)small.peak_memory / 1e6, (double)large.peak_memory / 1e6,
               100.0 * (double)large.honest_bytes / (4 * HONEST_BYTES));
    }
    return 0;
}
