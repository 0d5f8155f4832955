#include "guest/nscd_filter.h"

#include "os/log.h"
#include "os/unix_socket.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>

#define NSCD_SOCKET NSCD_DIRECTORY "/socket"

enum { VERSION = 2, LONGEST_KEY = 1024, PATIENCE_SECONDS = 10 };

/* As glibc's nscd-client.h numbers them. */
enum {
    GETPWBYNAME = 0,
    GETGRBYGID = 3,
    INITGROUPS = 15,
    GETSERVBYPORT = 17,
    GETNETGRENT = 19,
    INNETGR = 20
};

struct request {
    struct {
        int32_t version, type, key_length;
    } header;
    char key[LONGEST_KEY];
};

int nscd_filter_listen(void)
{
    if (mount("catenet", NSCD_DIRECTORY, "tmpfs", MS_NOSUID | MS_NODEV, "size=4k,mode=755")) {
        complain("cannot keep the program from asking nscd for names: %m");
        return -1;
    }
    int listener = unix_listen("the stand-in for nscd", NSCD_SOCKET, SOCK_STREAM);
    (void)chmod(NSCD_SOCKET, 0666); /* root's program may change its user */
    return listener;
}

/* Nor is the cache itself handed out. A client that gets no reply asks in the next way it knows. */
static bool may_pass(int32_t type)
{
    return (type >= GETPWBYNAME && type <= GETGRBYGID) ||
           (type >= INITGROUPS && type <= GETSERVBYPORT) || type == GETNETGRENT || type == INNETGR;
}

static bool receive_all(int fd, void *bytes, size_t length)
{
    return recv(fd, bytes, length, MSG_WAITALL) == (ssize_t)length;
}

void nscd_filter_serve(int client)
{
    struct request request;
    struct timeval patience = {PATIENCE_SECONDS, 0};
    (void)setsockopt(client, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    (void)setsockopt(client, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    if (!receive_all(client, &request.header, sizeof request.header) ||
        request.header.version != VERSION || !may_pass(request.header.type) ||
        request.header.key_length <= 0 || request.header.key_length > LONGEST_KEY ||
        !receive_all(client, request.key, (size_t)request.header.key_length))
        return;
    int daemon = unix_connect(NSCD_SOCKET, "");
    if (daemon < 0)
        return;
    char reply[16384];
    ssize_t length = send(daemon, &request,
                          sizeof request.header + (size_t)request.header.key_length, MSG_NOSIGNAL);
    while (length > 0 && (length = recv(daemon, reply, sizeof reply, 0)) > 0)
        length = send(client, reply, (size_t)length, MSG_NOSIGNAL);
    close(daemon);
}
