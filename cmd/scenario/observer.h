/* Shows a chain's packets to a capture file and to a report. */
#ifndef SCENARIO_OBSERVER_H
#define SCENARIO_OBSERVER_H

#include "report/capture.h"
#include "report/recorder.h"
#include "scenario/chain.h"

struct chain_observer {
    const struct chain *chain;
    struct capture *capture;   /* may be NULL */
    struct recorder *recorder; /* may be NULL */
    cn_time capture_start;     /* what the capture's clock read when the chain's read 0 */
    cn_time recorder_start;
};

/* Its context is a struct chain_observer. */
cn_sim_observer observer_note;

#endif
