/* Requests to the API socket, one on each line. Every one must be answered in JSON. */
#include "cli/service.h"
#include "link/adopt.h"
#include "os/unix_socket.h"
#include "support/input.h"

#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define SOCKET_PATH "/etc/api"

static void make_request(struct service *service, const void *request, size_t length)
{
    enum { MOST_TURNS = 8 };
    static char reply[1 << 18];
    int fd = unix_connect(SOCKET_PATH, "");
    REQUIRE(write(fd, request, length) == (ssize_t)length && shutdown(fd, SHUT_WR) == 0);
    ssize_t got = -1;
    for (int turn = 0; got < 0 && turn < MOST_TURNS; turn++) {
        (void)loop_wait(&service->loop, 0);
        got = recv(fd, reply, sizeof reply, MSG_DONTWAIT);
    }
    json_t *answer = got > 0 ? json_loadb(reply, (size_t)got, 0, NULL) : NULL;
    REQUIRE(json_object_get(answer, "return") || json_object_get(answer, "error"));
    json_decref(answer);
    close(fd);
}

void fuzz(struct input *input)
{
    static struct settings settings;
    static struct service service;
    int ends[2];
    settings = settings_default();
    settings.api_path = SOCKET_PATH;
    REQUIRE(socketpair(AF_UNIX, SOCK_DGRAM, 0, ends) == 0);
    struct device *device = device_adopt(ends[0], (struct socket_device_options){.ethernet = true});
    REQUIRE(device && service_prepare(&service, &settings) && service_open(&service) &&
            service_start(&service, device));
    for (const uint8_t *line = input->data, *end = line + input->length; line < end;) {
        const uint8_t *newline = memchr(line, '\n', (size_t)(end - line));
        const uint8_t *next = newline ? newline + 1 : end;
        make_request(&service, line, (size_t)(next - line));
        line = next;
    }
    REQUIRE(service_close(&service));
    close(ends[1]);
}
