#include "control/api.h"

#include "base/util.h"
#include "control/json_text.h"
#include "os/log.h"
#include "os/socket.h"
#include "os/unix_socket.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { REQUEST_SIZE = 4096, MOST_CLIENTS = 64, MOST_REPLY_BYTES = 4 << 20 };

struct client {
    struct watch watch;
    struct list_node node;
    struct api *api;
    char *reply; /* once there is one */
    size_t reply_length, sent;
    size_t length;
    char request[REQUEST_SIZE];
};

static void drop_client(struct client *client)
{
    list_remove(&client->node);
    client->api->client_count--;
    client->api->reply_bytes -= client->reply_length;
    free(client->reply);
#ifdef __GLIBC__ /* which would keep the pages of a long reply */
    if (client->reply_length > REQUEST_SIZE)
        malloc_trim(0);
#endif
    loop_drop(client->api->loop, &client->watch);
    free(client);
}

static bool execute(const struct client *client, json_t *request, const json_error_t *error,
                    FILE *out)
{
    const char *name = json_string_value(json_object_get(request, "execute"));
    json_t *arguments = json_object_get(request, "arguments");
    if (!request && client->length == REQUEST_SIZE)
        return complain("a request must be shorter than %d bytes", REQUEST_SIZE);
    if (!request)
        return complain("the request is not JSON: %s", error->text);
    if (!name || (arguments && !json_is_object(arguments) && !json_is_null(arguments)))
        return complain("a request is {\"execute\": NAME, \"arguments\": {...}}");
    return has_only(request, "a request", (const char *[]){"execute", "arguments", NULL}) &&
           client->api->handle(client->api->context, name,
                               json_is_null(arguments) ? NULL : arguments, out);
}

static void write_reply(const struct client *client, json_t *request, const json_error_t *error,
                        FILE *out)
{
    char complaint[LOG_LONGEST] = "";
    (void)fputs("{\"return\":", out);
    log_divert(complaint);
    bool done = execute(client, request, error, out);
    log_divert(NULL);
    if (done) {
        (void)fputc('}', out);
        return;
    }
    for (char *at = complaint; *at; at++) /* it may quote half a character */
        if (*at & 0x80)
            *at = '?';
    (void)fseek(out, 0, SEEK_SET); /* an error is longer than what it overwrites */
    (void)write_json(out, json_pack("{s{ss}}", "error", "desc", complaint));
}

/* Clients that leave their replies unread give way to this one, the oldest first. */
static void answer(struct client *client, json_t *request, const json_error_t *error)
{
    struct api *api = client->api;
    FILE *out = open_memstream(&client->reply, &client->reply_length);
    if (!out)
        return;
    write_reply(client, request, error, out);
    (void)fclose(out);
    api->reply_bytes += client->reply_length;
    LIST_EACH (node, &api->clients) {
        struct client *other = CONTAINER_OF(node, struct client, node);
        if (other != client && other->reply && api->reply_bytes > MOST_REPLY_BYTES)
            drop_client(other);
    }
}

static void admit_all(struct api *api);

static void send_reply(struct client *client)
{
    size_t left = client->reply_length - client->sent;
    ssize_t sent =
        left ? send(client->watch.fd, client->reply + client->sent, left, MSG_NOSIGNAL) : 0;
    if (sent < 0 ? errno != EAGAIN : (size_t)sent == left) {
        struct api *api = client->api;
        drop_client(client);
        admit_all(api); /* any that were waiting for its descriptor */
        return;
    }
    client->sent += sent > 0 ? (size_t)sent : 0;
    loop_rewatch(client->api->loop, &client->watch, EPOLLOUT);
}

/* Some clients close their half after the request and some do not, so it is over when it parses. */
static void client_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct client *client = CONTAINER_OF(watch, struct client, watch);
    if (client->reply) {
        send_reply(client);
        return;
    }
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
    send_reply(client);
}

static void admit(struct api *api, int fd)
{
    struct client *client = calloc(1, sizeof *client);
    if (!client) {
        close(fd);
        return;
    }
    client->watch = (struct watch){fd, client_ready};
    client->api = api;
    list_append(&api->clients, &client->node);
    if (++api->client_count > MOST_CLIENTS)
        drop_client(CONTAINER_OF(list_first(&api->clients), struct client, node));
    if (!loop_watch(api->loop, &client->watch, EPOLLIN))
        drop_client(client);
}

/* The spare descriptor lets a gateway that has run out of them still say so. */
static void admit_all(struct api *api)
{
    close(api->spare_fd);
    for (int fd; (fd = accept4(api->listener.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC)) >= 0;)
        admit(api, fd);
    api->spare_fd = socket_spare();
}

static void listener_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    admit_all(CONTAINER_OF(watch, struct api, listener));
}

/* The directory is held open, since a sandbox may hide its name. */
bool api_open(struct api *api, const char *path)
{
    char directory[PATH_MAX];
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    int fd = unix_listen("--api-socket", path, SOCK_STREAM);
    if (fd < 0)
        return false;
    (void)snprintf(directory, sizeof directory, "%.*s.", (int)(name - path), path);
    *api = (struct api){.name = name,
                        .directory = open(directory, O_PATH | O_CLOEXEC),
                        .listener = {fd, listener_ready},
                        .spare_fd = socket_spare()};
    list_init(&api->clients);
    return true;
}

/* Edge-triggered, so that running out of descriptors does not spin. */
bool api_serve(struct api *api, struct loop *loop, api_handler *handle, void *context)
{
    api->loop = loop;
    api->handle = handle;
    api->context = context;
    return !api->name || loop_watch(loop, &api->listener, EPOLLIN | EPOLLET) ||
           complain("--api-socket: cannot watch it: %m");
}

void api_close(struct api *api)
{
    if (!api->name)
        return;
    LIST_EACH (node, &api->clients)
        drop_client(CONTAINER_OF(node, struct client, node));
    unix_remove(api->directory, api->name); /* first, or it might by now be a successor's */
    close(api->listener.fd);
    close(api->directory);
    close(api->spare_fd);
}
