/* A path's values and counts as JSON. */
#ifndef CONTROL_PATH_JSON_H
#define CONTROL_PATH_JSON_H

#include "control/json_text.h"
#include "report/ways.h"

#include <catenet/path.h>

json_t *path_json(const struct cn_path_options ways[WAYS],
                  const struct cn_path_status statuses[WAYS]);

/* A key of path_set, and its name in the API's set_path. NULL if there is no such name. */
const char *path_key_to_json(const char *key);
const char *path_key_from_json(const char *name);

#endif
