/* The links over a socket: a stream in QEMU's framing, or one packet in each message. */
#ifndef LINK_SOCKET_DEVICE_H
#define LINK_SOCKET_DEVICE_H

#include "link/device.h"

struct socket_device_options {
    bool ethernet; /* a stream is that in any case */
    enum listener_use listener_use;
};

/* Takes over a non-blocking socket, connected or listening, even on failure, when it complains and
 * returns NULL. */
struct device *socket_device_new(int fd, struct socket_device_options options);

#endif
