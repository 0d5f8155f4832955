/* A path's values and counts as JSON, and as a table made from that. */
#ifndef CLI_PATH_JSON_H
#define CLI_PATH_JSON_H

#include "host/ways.h"

#include <catenet/path.h>
#include <jansson.h>

/* Enough digits for any value that was typed, and few enough that 0.1 stays 0.1. */
#define JSON_STYLE JSON_REAL_PRECISION(12)

json_t *path_json(const struct cn_path_options ways[WAYS],
                  const struct cn_path_status statuses[WAYS]);

/* 0 if there is no such number. */
static inline double number_in(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

void path_json_print_heading(const char *first_column);

/* A row for each way. */
void path_json_print(const char *label, const json_t *path);

#endif
