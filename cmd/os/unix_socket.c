#include "os/unix_socket.h"

#include "os/log.h"
#include "os/retry.h"
#include "os/socket.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 10 };

static bool make_address(const char *path, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    if (!*path || strlen(path) >= sizeof address->sun_path)
        return complain("'%s' cannot be a socket's path, which has 1 to %zu bytes", path,
                        sizeof address->sun_path - 1);
    memcpy(address->sun_path, path, strlen(path));
    return true;
}

/* Returns -1 with errno set. With these timeouts, a stop makes any wait fail with EINTR. */
static int connect_to(const struct sockaddr_un *address)
{
    struct timeval patience = {PATIENCE_SECONDS, 0};
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    (void)setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    (void)setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    if (fd < 0 ||
        RETRY_IF_INTERRUPTED(connect(fd, (const struct sockaddr *)address, sizeof *address)) == 0)
        return fd;
    return socket_give_up(fd);
}

/* One that a killed catenet left behind. Any other file is somebody's. */
static void remove_if_abandoned(const struct sockaddr_un *address)
{
    struct stat file;
    if (lstat(address->sun_path, &file) || !S_ISSOCK(file.st_mode))
        return;
    /* With the wrong type, so that a live listener sees nothing of it. */
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (connect(fd, (const struct sockaddr *)address, sizeof *address) && errno == ECONNREFUSED)
        unlink(address->sun_path);
    close(fd);
}

int unix_listen(const char *what, const char *path, int type)
{
    struct sockaddr_un address;
    if (!make_address(path, &address))
        return -1;
    remove_if_abandoned(&address);
    int fd = socket_open(AF_UNIX, type, 0);
    if (fd >= 0 && fchmod(fd, 0600) == 0 &&
        bind(fd, (struct sockaddr *)&address, sizeof address) == 0 && listen(fd, SOMAXCONN) == 0)
        return fd;
    struct stat file;
    if (errno == EADDRINUSE && lstat(path, &file) == 0 && !S_ISSOCK(file.st_mode))
        errno = EEXIST;
    complain("%s: cannot create %s: %m", what, path);
    close(fd);
    return -1;
}

void unix_remove(int directory, const char *name)
{
    if (unlinkat(directory, name, 0) && errno != ENOENT)
        complain("cannot remove the socket %s: %m. The next catenet will replace it", name);
}

int unix_connect(const char *path, const char *hint)
{
    struct sockaddr_un address;
    int fd = -1;
    if (make_address(path, &address) && (fd = connect_to(&address)) < 0)
        complain("cannot connect to %s: %m. %s", path, hint);
    return fd;
}
