#include "gateway/ports/guest_sockets.h"

#include "base/util.h"
#include "os/socket.h"

#include <unistd.h>

static bool fill(void *context)
{
    struct socket_pool *pool = context;
    for (int fd;
         pool->count < SOCKETS_AT_ONCE && (fd = socket_open(pool->family, pool->type, 0)) >= 0;)
        pool->fds[pool->count++] = fd;
    return pool->count;
}

int guest_socket_open(struct guest_sockets *sockets, int family, int type)
{
    struct socket_pool *pool = &sockets->pools[2 * (family == AF_INET6) + (type == SOCK_DGRAM)];
    pool->family = family;
    pool->type = type;
    return pool->count || namespace_thread_run(&sockets->thread, fill, pool)
               ? pool->fds[--pool->count]
               : -1;
}

void guest_sockets_close(struct guest_sockets *sockets)
{
    namespace_thread_stop(&sockets->thread);
    for (struct socket_pool *pool = sockets->pools;
         pool < sockets->pools + COUNT_OF(sockets->pools); pool++)
        while (pool->count)
            close(pool->fds[--pool->count]);
}
