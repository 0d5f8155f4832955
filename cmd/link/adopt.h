/* A link from a descriptor of any kind. */
#ifndef LINK_ADOPT_H
#define LINK_ADOPT_H

#include "link/socket_device.h"

/* Finds out whether it is a socket or a TUN or TAP device, and takes it over even on failure, when
 * it complains and returns NULL. */
struct device *device_adopt(int fd, struct socket_device_options if_socket);

#endif
