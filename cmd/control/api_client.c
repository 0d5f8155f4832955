#include "control/api_client.h"

#include "control/json_text.h"
#include "os/log.h"
#include "os/retry.h"
#include "os/unix_socket.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static size_t read_some(void *buffer, size_t size, void *fd)
{
    return (size_t)RETRY_IF_INTERRUPTED(read(*(const int *)fd, buffer, size));
}

json_t *api_call(const char *path, const char *name, json_t *arguments)
{
    json_t *request = json_pack("{ss so}", "execute", name, "arguments", arguments);
    char *text = json_dumps(request, JSON_COMPACT);
    int fd = text ? unix_connect(path, "It must be the --api-socket of a running catenet") : -1;
    bool sent = fd >= 0 && send(fd, text, strlen(text), MSG_NOSIGNAL) > 0;
    json_t *reply = sent ? json_load_callback(read_some, &fd, JSON_DISABLE_EOF_CHECK, NULL) : NULL;
    json_t *result = json_incref(json_object_get(reply, "return"));
    if (!result && fd >= 0)
        complain("%s: %s", path,
                 reply ? string_in(json_object_get(reply, "error"), "desc")
                       : "there was no answer");
    json_decref(reply);
    json_decref(request);
    free(text);
    close(fd);
    return result;
}
