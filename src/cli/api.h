/* The API socket, in slirp4netns's manner: each connection carries one request,
 * {"execute": NAME, "arguments": {...}}, and one reply, {"return": ...} or {"error": {"desc":
 * TEXT}}. */
#ifndef CLI_API_H
#define CLI_API_H

#include "base/list.h"
#include "host/loop.h"

#include <jansson.h>

/* Returns what goes under "return"; or complains, which the client hears, and returns NULL.
 * `arguments` is an object, or NULL. */
typedef json_t *api_handler(void *context, const char *name, json_t *arguments);

/* Zeroed, there is no socket. */
struct api {
    const char *name; /* in its directory */
    int directory, spare_fd;
    struct watch listener;
    struct loop *loop;
    api_handler *handle;
    void *context;
    struct list clients; /* the oldest first */
    size_t client_count;
};

/* These two complain on failure. Only our own user can connect. */
bool api_open(struct api *api, const char *path);
bool api_serve(struct api *api, struct loop *loop, api_handler *handle, void *context);

/* Removes the socket. */
void api_close(struct api *api);

#endif
