#include "cli/api.h"

#include "base/util.h"
#include "cli/path_json.h"
#include "host/log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum { REQUEST_SIZE = 4096, MOST_CLIENTS = 64, PATIENCE_SECONDS = 10 };

struct client {
    struct watch watch;
    struct link link;
    struct api *api;
    size_t length;
    char request[REQUEST_SIZE];
};

static bool make_address(const char *path, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    if (!*path || strlen(path) >= sizeof address->sun_path)
        return complain("'%s' cannot be a socket's path, which has 1 to %zu bytes", path,
                        sizeof address->sun_path - 1);
    memcpy(address->sun_path, path, strlen(path));
    return true;
}

/* Returns -1 with errno set. */
static int connect_to(const struct sockaddr_un *address)
{
    struct timeval patience = {PATIENCE_SECONDS, 0};
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    (void)setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    (void)setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    if (fd < 0 || connect(fd, (const struct sockaddr *)address, sizeof *address) == 0)
        return fd;
    int error = errno;
    close(fd);
    errno = error;
    return -1;
}

/* Takes over `message`. Whatever we send fits a socket's buffer. */
static bool send_json(int fd, json_t *message)
{
    char *text = json_dumps(message, JSON_COMPACT | JSON_STYLE);
    bool sent = text && send(fd, text, strlen(text), MSG_NOSIGNAL) == (ssize_t)strlen(text);
    free(text);
    json_decref(message);
    return sent;
}

static void drop_client(struct client *client)
{
    link_remove(&client->link);
    client->api->client_count--;
    close(client->watch.fd);
    free(client);
}

static json_t *execute(const struct client *client, json_t *request, const json_error_t *error)
{
    const char *name = json_string_value(json_object_get(request, "execute"));
    json_t *arguments = json_object_get(request, "arguments");
    if (!request && client->length == REQUEST_SIZE)
        complain("a request must be shorter than %d bytes", REQUEST_SIZE);
    else if (!request)
        complain("the request is not JSON: %s", error->text);
    else if (!name || (arguments && !json_is_object(arguments)))
        complain("a request is {\"execute\": NAME, \"arguments\": {...}}");
    else
        return client->api->handle(client->api->context, name, arguments);
    return NULL;
}

static void answer(const struct client *client, json_t *request, const json_error_t *error)
{
    char complaint[LOG_LONGEST] = "";
    log_divert(complaint);
    json_t *result = execute(client, request, error);
    log_divert(NULL);
    for (char *at = complaint; *at; at++) /* it may quote half a character */
        if (*at & 0x80)
            *at = '?';
    (void)send_json(client->watch.fd, result ? json_pack("{so}", "return", result)
                                             : json_pack("{s{ss}}", "error", "desc", complaint));
}

/* Some clients close their half after the request and some do not, so it is over when it parses. */
static void client_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct client *client = CONTAINER_OF(watch, struct client, watch);
    ssize_t length =
        read(watch->fd, client->request + client->length, REQUEST_SIZE - client->length);
    if (length < 0 && errno == EAGAIN)
        return;
    client->length += length > 0 ? (size_t)length : 0;
    json_error_t error;
    json_t *request = json_loadb(client->request, client->length, JSON_DISABLE_EOF_CHECK, &error);
    if (!request && length > 0 && client->length < REQUEST_SIZE &&
        (size_t)error.position >= client->length)
        return;
    answer(client, request, &error);
    json_decref(request);
    drop_client(client);
}

/* The oldest client makes room by seeing its own end, since a watch may not free another. */
static void admit(struct api *api, int fd)
{
    struct client *client = calloc(1, sizeof *client);
    if (!client) {
        close(fd);
        return;
    }
    client->watch = (struct watch){fd, client_ready};
    client->api = api;
    list_append(&api->clients, &client->link);
    if (++api->client_count > MOST_CLIENTS) {
        struct link *oldest = list_pop(&api->clients);
        shutdown(CONTAINER_OF(oldest, struct client, link)->watch.fd, SHUT_RD);
        list_append(&api->clients, oldest);
    }
    if (!loop_watch(api->loop, &client->watch, EPOLLIN))
        drop_client(client);
}

static void listener_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    for (int fd; (fd = accept4(watch->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC)) >= 0;)
        admit(CONTAINER_OF(watch, struct api, listener), fd);
}

/* One that a killed catenet left behind. Any other file is somebody's. */
static void remove_if_abandoned(const struct sockaddr_un *address)
{
    struct stat file;
    if (lstat(address->sun_path, &file) || !S_ISSOCK(file.st_mode))
        return;
    int fd = connect_to(address);
    if (fd >= 0)
        close(fd);
    else if (errno == ECONNREFUSED)
        unlink(address->sun_path);
}

bool api_open(struct api *api, const char *path)
{
    struct sockaddr_un address;
    if (!make_address(path, &address))
        return false;
    remove_if_abandoned(&address);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0 || fchmod(fd, 0600) || bind(fd, (struct sockaddr *)&address, sizeof address) ||
        listen(fd, MOST_CLIENTS)) {
        complain("--api-socket: cannot create %s: %m", path);
        close(fd);
        return false;
    }
    *api = (struct api){.path = path, .listener = {fd, listener_ready}};
    list_init(&api->clients);
    return true;
}

/* Edge-triggered, so that running out of descriptors does not spin. */
bool api_serve(struct api *api, struct loop *loop, api_handler *handle, void *context)
{
    api->loop = loop;
    api->handle = handle;
    api->context = context;
    return !api->path || loop_watch(loop, &api->listener, EPOLLIN | EPOLLET) ||
           complain("--api-socket: cannot watch it: %m");
}

void api_close(struct api *api)
{
    if (!api->path)
        return;
    LIST_EACH (link, &api->clients)
        drop_client(CONTAINER_OF(link, struct client, link));
    close(api->listener.fd);
    unlink(api->path);
}

json_t *api_call(const char *path, const char *name, json_t *arguments)
{
    json_t *request = json_pack("{ss so}", "execute", name, "arguments", arguments);
    struct sockaddr_un address;
    int fd = -1;
    if (make_address(path, &address) && (fd = connect_to(&address)) < 0)
        complain("cannot connect to %s: %m. It must be the --api-socket of a running catenet",
                 path);
    if (fd < 0) {
        json_decref(request);
        return NULL;
    }
    json_t *reply = send_json(fd, request) ? json_loadfd(fd, JSON_DISABLE_EOF_CHECK, NULL) : NULL;
    json_t *result = json_incref(json_object_get(reply, "return"));
    const char *error = json_string_value(json_object_get(json_object_get(reply, "error"), "desc"));
    if (!result)
        complain("%s: %s", path, error ? error : "there was no answer");
    json_decref(reply);
    close(fd);
    return result;
}
