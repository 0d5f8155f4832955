/* A path's values and counts as JSON, and as a table made from that. */
#ifndef CLI_PATH_JSON_H
#define CLI_PATH_JSON_H

#include "cli/json_text.h"
#include "host/ways.h"

#include <catenet/path.h>

json_t *path_json(const struct cn_path_options ways[WAYS],
                  const struct cn_path_status statuses[WAYS]);

void path_json_print_heading(const char *first_column);

/* A row for each way. */
void path_json_print(const char *label, const json_t *path);

#endif
