/* Published ports, from the flags and from slirp4netns's API requests. */
#ifndef CONTROL_HOSTFWD_H
#define CONTROL_HOSTFWD_H

#include "flags/address_values.h"
#include "gateway/ports/published.h"

#include <jansson.h>

/* Complains on failure. */
bool hostfwd_publish(struct published *all, const struct port_range *range);

/* Each returns the result of a request, or complains and returns NULL. */
json_t *hostfwd_add(struct published *all, json_t *arguments);
json_t *hostfwd_remove(struct published *all, const json_t *arguments);

/* As a JSON list. */
void hostfwd_write_entries(const struct published *all, FILE *out);

#endif
