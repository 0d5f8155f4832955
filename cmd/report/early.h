/* Shows the recorder the packets of the early protocols, in the terms of today's TCP. */
#ifndef REPORT_EARLY_H
#define REPORT_EARLY_H

#include "report/recorder.h"

/* It learns nothing from a piece of a segment. */
void recorder_note_early(struct recorder *recorder, cn_time now, enum cn_sim_moment moment,
                         enum cn_early_protocol year, struct cn_slice packet);

#endif
