/* A path's values and counts as JSON. */
#ifndef CLI_PATH_JSON_H
#define CLI_PATH_JSON_H

#include "cli/json_text.h"
#include "host/ways.h"

#include <catenet/path.h>

json_t *path_json(const struct cn_path_options ways[WAYS],
                  const struct cn_path_status statuses[WAYS]);

#endif
