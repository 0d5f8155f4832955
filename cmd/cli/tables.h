/* The tables that `path` and `sim` print, which are made from their JSON. */
#ifndef CLI_TABLES_H
#define CLI_TABLES_H

#include <jansson.h>

void tables_print_path(const json_t *path);
void tables_print_sim(const json_t *results);

#endif
