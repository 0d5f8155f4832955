/* Printing JSON, and tables that are made from it. */
#ifndef CLI_JSON_TEXT_H
#define CLI_JSON_TEXT_H

#include <jansson.h>

/* Enough digits for any value that was typed, and few enough that 0.1 stays 0.1. */
#define JSON_STYLE JSON_REAL_PRECISION(12)

static inline void print_json(const json_t *value)
{
    (void)json_dumpf(value, stdout, JSON_INDENT(2) | JSON_STYLE);
    putchar('\n');
}

/* 0 if there is no such number. */
static inline double number_in(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

/* "" if there is no such string. */
static inline const char *string_in(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

#endif
