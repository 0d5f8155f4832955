/* Making a veth pair, which needs no device node. One end is the guest's. The far end lies in a
 * network namespace with nothing else in it, which lasts as long as the packet socket on that end.
 */
#ifndef LINK_VETH_H
#define LINK_VETH_H

/* Makes the device `name` in the current network namespace, of which `network` is a descriptor.
 * Returns the packet socket, or complains and returns -1. */
int veth_open(const char *name, int network);

#endif
