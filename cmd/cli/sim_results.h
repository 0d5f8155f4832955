/* What came of a simulation, as JSON. */
#ifndef CLI_SIM_RESULTS_H
#define CLI_SIM_RESULTS_H

#include "scenario/scenario.h"

#include <jansson.h>

json_t *sim_results(const struct scenario *scenario);

#endif
