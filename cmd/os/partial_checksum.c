#include "os/partial_checksum.h"

#include "base/bytes.h"
#include "base/checksum.h"

void partial_checksum_complete(uint8_t *bytes, size_t length, const struct cn_offload *offload)
{
    size_t field = (size_t)offload->checksum_start + offload->checksum_offset;
    if (offload->checksum != CN_CHECKSUM_PARTIAL || field + 2 > length)
        return;
    uint64_t sum = 0;
    for (size_t at = offload->checksum_start; at < length; at += 2)
        sum += at + 1 < length ? load16(bytes + at) : (uint32_t)bytes[at] << 8;
    uint16_t checksum = (uint16_t)~sum_fold(sum);
    bool udp = offload->checksum_offset == 6; /* where 0 would mean "none" */
    store16(bytes + field, checksum == 0 && udp ? 0xffff : checksum);
}
