/* Carrying out a plan. */
#ifndef SCENARIO_SCENARIO_H
#define SCENARIO_SCENARIO_H

#include "scenario/observer.h"
#include "scenario/transfer.h"

/* Fill in the plan, and the observer's capture and recorder if there are any. Zero the rest. */
struct scenario {
    const struct plan *plan;
    struct chain_observer observer;

    struct chain chain;
    struct transfer transfers[MOST_FLOWS];
    size_t next_epoch;
    cn_time next_sample_at, next_window_at;
    /* What each flow received while all were running. */
    enum { NOT_ALL_STARTED, ALL_RUNNING, ONE_HAS_ENDED } contest;
    uint64_t before_contest[MOST_FLOWS], in_contest[MOST_FLOWS];
};

/* It must be closed even after a failure. */
enum cn_error scenario_open(struct scenario *scenario);
void scenario_close(struct scenario *scenario);

/* Runs for a tenth of a simulated second at most. Returns CN_ERR_END when it is over. */
enum cn_error scenario_advance(struct scenario *scenario);

static inline cn_time scenario_now(const struct scenario *scenario)
{
    return cn_sim_now(scenario->chain.sim);
}

/* Bits a second that reached the receiver, from the flow's start to its end. */
double scenario_goodput(const struct scenario *scenario, const struct transfer *transfer);

/* Jain's index for the flows that go one way, over the time in which all the flows ran; 0 if there
 * was no such contest. */
double scenario_fairness(const struct scenario *scenario, enum way way);

#endif
