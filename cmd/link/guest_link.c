#include "link/guest_link.h"

#include "link/tun_device.h"
#include "link/veth.h"
#include "link/veth_device.h"
#include "os/channel.h"
#include "os/interface.h"
#include "os/log.h"
#include "os/socket.h"

#include <fcntl.h>
#include <unistd.h>

static int open_tap(const char *name)
{
    int fd = tap_open(&(struct tap_options){name, .ethernet = true, .offloads = true});
    if (fd >= 0)
        interface_lengthen_queue(name);
    return fd;
}

/* Why there is no TAP is of interest only if there is no veth either. */
static int open_either(const char *name, int network)
{
    char tap_complaint[LOG_LONGEST] = "";
    log_divert(tap_complaint);
    int fd = open_tap(name);
    log_divert(NULL);
    if (fd < 0 && (fd = veth_open(name, network)) < 0)
        complain("%s", tap_complaint);
    return fd;
}

bool guest_link_make(enum link_kind kind, const char *name, int channel)
{
    if (!interface_name_is_valid(name))
        return false;
    int network = open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);
    if (network < 0)
        return complain("cannot open /proc/self/ns/net: %m. /proc must be mounted");
    int fd = kind == LINK_TAP    ? open_tap(name)
             : kind == LINK_VETH ? veth_open(name, network)
                                 : open_either(name, network);
    return fd >= 0 && channel_send(channel, fd) && channel_send(channel, network);
}

struct device *guest_link_receive(int channel)
{
    int fd, network;
    if (!channel_receive(channel, &fd))
        return NULL;
    if (!channel_receive(channel, &network)) {
        close(fd);
        return NULL;
    }
    if (socket_get(fd, SOL_SOCKET, SO_TYPE) >= 0)
        return veth_device_new(fd, network);
    close(network); /* a TAP holds its namespace itself */
    return tun_device_new(fd, true, true);
}
