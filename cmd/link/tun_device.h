/* The link over a TUN or TAP device. */
#ifndef LINK_TUN_DEVICE_H
#define LINK_TUN_DEVICE_H

#include "link/device.h"

/* Takes over the descriptor, even on failure, when it complains and returns NULL. `virtio` says
 * whether a virtio-net header comes before each packet. */
struct device *tun_device_new(int fd, bool ethernet, bool virtio);

#endif
