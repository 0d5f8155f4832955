/* A running gateway's flows, limits and counters. */
#ifndef CLI_STATUS_JSON_H
#define CLI_STATUS_JSON_H

#include "gateway/gateway.h"

#include <jansson.h>

json_t *status_json(struct gateway *gateway);

#endif
