/* The API socket, in slirp4netns's manner: each connection carries one request,
 * {"execute": NAME, "arguments": {...}}, and one reply, {"return": ...} or {"error": {"desc":
 * TEXT}}. */
#ifndef CONTROL_API_H
#define CONTROL_API_H

#include "base/list.h"
#include "os/loop.h"

#include <jansson.h>

/* Writes what goes after "return":, as JSON. Or it writes nothing, complains, which the client
 * hears, and returns false. `arguments` is an object, or NULL. */
typedef bool api_handler(void *context, const char *name, json_t *arguments, FILE *out);

/* Zeroed, there is no socket. */
struct api {
    const char *name; /* in its directory */
    int directory, spare_fd;
    struct watch listener;
    struct loop *loop;
    api_handler *handle;
    void *context;
    struct list clients; /* the oldest first */
    size_t client_count, reply_bytes;
};

/* These two complain on failure. Only our own user can connect. */
bool api_open(struct api *api, const char *path);
bool api_serve(struct api *api, struct loop *loop, api_handler *handle, void *context);

/* Removes the socket. */
void api_close(struct api *api);

#endif
