/* Asking another catenet through its API socket. */
#ifndef CONTROL_API_CLIENT_H
#define CONTROL_API_CLIENT_H

#include <jansson.h>

/* Takes over `arguments`. Returns what came under "return", or complains and returns NULL. */
json_t *api_call(const char *path, const char *name, json_t *arguments);

#endif
