/* The link over a packet socket on the far end of a veth pair. */
#ifndef LINK_VETH_DEVICE_H
#define LINK_VETH_DEVICE_H

#include "link/device.h"

/* A packet socket on the device of that index. Returns -1 with errno set. */
int veth_socket_open(int index);

/* Whether the guest's end should leave UDP uncut. */
bool veth_socket_takes_super_datagrams(int fd);

/* Takes over that socket, and a descriptor of the guest's network namespace, which would otherwise
 * go, with the link and what is on its way, when its last process does. On failure it complains and
 * returns NULL. */
struct device *veth_device_new(int fd, int network);

#endif
