/* A path's values and counts as JSON. */
#ifndef CONTROL_PATH_JSON_H
#define CONTROL_PATH_JSON_H

#include "control/json_text.h"
#include "report/ways.h"

#include <catenet/path.h>

json_t *path_json(const struct cn_path_options ways[WAYS],
                  const struct cn_path_status statuses[WAYS]);

#endif
