/* Doing the checksum that a sender has left to its network card. */
#ifndef OS_PARTIAL_CHECKSUM_H
#define OS_PARTIAL_CHECKSUM_H

#include <catenet/packet.h>

/* Changes nothing unless `offload` says CN_CHECKSUM_PARTIAL, of a place within the packet. */
void partial_checksum_complete(uint8_t *bytes, size_t length, const struct cn_offload *offload);

#endif
