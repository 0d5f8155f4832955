/* What came of a simulation, as JSON, and as tables made from that. */
#ifndef CLI_SIM_RESULTS_H
#define CLI_SIM_RESULTS_H

#include "scenario/scenario.h"

#include <jansson.h>

json_t *sim_results(const struct scenario *scenario);
void sim_results_print(const json_t *results);

#endif
