#include "link/adopt.h"

#include "link/tun_device.h"
#include "os/log.h"
#include "os/socket.h"

#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* A device keeps its last user's offloads, even when there is no header to describe them. */
static bool prepare_tun(int fd, struct ifreq *request)
{
    if (ioctl(fd, TUNGETIFF, request))
        return complain("descriptor %d is neither a socket nor attached to a TUN or TAP device",
                        fd);
    if (request->ifr_flags & IFF_VNET_HDR)
        return tap_use_virtio_headers(fd, true) ||
               complain("cannot set the size of the device's virtio headers: %m");
    (void)tap_stop_offloads(fd);
    return true;
}

struct device *device_adopt(int fd, struct socket_device_options if_socket)
{
    struct ifreq request = {0};
    if (fcntl(fd, F_SETFL, O_NONBLOCK) || fcntl(fd, F_SETFD, FD_CLOEXEC)) {
        complain("descriptor %d is not open", fd);
        return NULL;
    }
    if (socket_get(fd, SOL_SOCKET, SO_TYPE) >= 0)
        return socket_device_new(fd, if_socket);
    if (prepare_tun(fd, &request))
        return tun_device_new(fd, request.ifr_flags & IFF_TAP, request.ifr_flags & IFF_VNET_HDR);
    close(fd);
    return NULL;
}
