/* The link to a virtual machine's virtio-net card, through its own memory (vhost-user). */
#ifndef LINK_VHOST_DEVICE_H
#define LINK_VHOST_DEVICE_H

#include "link/device.h"

/* Takes over a Unix stream socket, connected or listening, even on failure, when it complains and
 * returns NULL. */
struct device *vhost_device_new(int fd, enum listener_use use);

#endif
