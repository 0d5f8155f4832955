/* From the flags of `catenet sim` to a plan. */
#ifndef CLI_SIM_PLAN_H
#define CLI_SIM_PLAN_H

#include "flags/settings.h"
#include "scenario/plan.h"

/* Complains on failure. Either way, free `plan->epochs` afterwards. */
bool sim_plan_make(struct plan *plan, const struct settings *settings);

#endif
