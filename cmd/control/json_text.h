/* Making, reading and printing JSON. */
#ifndef CONTROL_JSON_TEXT_H
#define CONTROL_JSON_TEXT_H

#include "os/log.h"

#include <jansson.h>
#include <stdint.h>
#include <string.h>

/* Enough digits for any value that was typed, and few enough that 0.1 stays 0.1. */
#define JSON_STYLE JSON_REAL_PRECISION(12)

static inline void print_json(const json_t *value)
{
    (void)json_dumpf(value, stdout, JSON_INDENT(2) | JSON_STYLE);
    putchar('\n');
}

/* Takes over `value`. False if it is NULL. */
static inline bool write_json(FILE *out, json_t *value)
{
    (void)json_dumpf(value, out, JSON_COMPACT | JSON_ENCODE_ANY | JSON_STYLE);
    json_decref(value);
    return value != NULL;
}

/* A long list is written an item at a time: as a tree it would take nine times the memory. */
struct json_list {
    FILE *out;
    size_t count;
};

static inline void json_list_add(struct json_list *list, json_t *item)
{
    if (item && list->count++)
        (void)fputc(',', list->out);
    (void)write_json(list->out, item);
}

static inline json_t *real_or_null(bool known, double value)
{
    return known ? json_real(value) : json_null();
}

/* Takes over `value`. */
static inline void put_value(json_t *object, const char *key, json_t *value)
{
    (void)json_object_set_new(object, key, value);
}

static inline void put_count(json_t *object, const char *key, uint64_t count)
{
    put_value(object, key, json_integer((json_int_t)count));
}

/* A mistyped key must not pass for a default. `known` ends with NULL. Complains on failure. */
static inline bool has_only(json_t *object, const char *what, const char *const *known)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        const char *const *each = known;
        while (*each && strcmp(*each, json_object_iter_key(at)) != 0)
            each++;
        if (!*each)
            return complain("%s has no key '%s'", what, json_object_iter_key(at));
    }
    return true;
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
