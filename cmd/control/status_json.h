/* A running gateway's flows, limits and counters. */
#ifndef CONTROL_STATUS_JSON_H
#define CONTROL_STATUS_JSON_H

#include "gateway/gateway.h"

#include <stdio.h>

void status_write_json(struct gateway *gateway, FILE *out);

#endif
