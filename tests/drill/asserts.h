/* Assertions about a connection's status, in the words of Linux's tcp_info. */
#ifndef DRILL_ASSERTS_H
#define DRILL_ASSERTS_H

#include "drill/world.h"

const struct status_field *status_field_named(const char *name);
bool state_named(const char *name, int64_t *state);

void assertion_check(struct world *world, const struct assertion *assertion);

#endif
