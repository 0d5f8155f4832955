#include "wire/icmp.h"

#include "base/util.h"

/* The first row that fits is taken, in either direction. */
static const struct meaning {
    uint8_t family, type, code;
    bool any_code;
    int8_t error;
} meanings[] = {
    {CN_IPV4, ICMP_UNREACHABLE, 0, false, CN_ERR_NET_UNREACHABLE},
    {CN_IPV4, ICMP_UNREACHABLE, 2, false, CN_ERR_PROTOCOL_UNREACHABLE},
    {CN_IPV4, ICMP_UNREACHABLE, 3, false, CN_ERR_REFUSED},
    {CN_IPV4, ICMP_UNREACHABLE, 4, false, CN_ERR_TOO_BIG},
    {CN_IPV4, ICMP_UNREACHABLE, 13, false, CN_ERR_PROHIBITED},     /* RFC 1812 5.2.7.1 */
    {CN_IPV4, ICMP_UNREACHABLE, 6, false, CN_ERR_NET_UNREACHABLE}, /* RFC 1122 3.2.2.1 */
    {CN_IPV4, ICMP_UNREACHABLE, 9, false, CN_ERR_PROHIBITED},
    {CN_IPV4, ICMP_UNREACHABLE, 10, false, CN_ERR_PROHIBITED},
    {CN_IPV4, ICMP_UNREACHABLE, 11, false, CN_ERR_NET_UNREACHABLE},
    {CN_IPV4, ICMP_UNREACHABLE, 1, true, CN_ERR_HOST_UNREACHABLE},
    {CN_IPV4, ICMP_TIME_EXCEEDED, 0, true, CN_ERR_TIME_EXCEEDED},
    {CN_IPV4, ICMP_PARAMETER_PROBLEM, 0, true, CN_ERR_PARAMETER_PROBLEM},
    {CN_IPV6, ICMPV6_UNREACHABLE, 0, false, CN_ERR_NET_UNREACHABLE},
    {CN_IPV6, ICMPV6_UNREACHABLE, 1, false, CN_ERR_PROHIBITED},
    {CN_IPV6, ICMPV6_UNREACHABLE, 4, false, CN_ERR_REFUSED},
    {CN_IPV6, ICMPV6_UNREACHABLE, 5, false, CN_ERR_PROHIBITED},
    {CN_IPV6, ICMPV6_UNREACHABLE, 6, false, CN_ERR_PROHIBITED},
    {CN_IPV6, ICMPV6_UNREACHABLE, 3, true, CN_ERR_HOST_UNREACHABLE},
    {CN_IPV6, ICMPV6_TOO_BIG, 0, true, CN_ERR_TOO_BIG},
    {CN_IPV6, ICMPV6_TIME_EXCEEDED, 0, true, CN_ERR_TIME_EXCEEDED},
    {CN_IPV6, ICMPV6_PARAMETER_PROBLEM, 0, true, CN_ERR_PARAMETER_PROBLEM},
    {CN_IPV6, ICMPV6_PARAMETER_PROBLEM, 1, false, CN_ERR_PROTOCOL_UNREACHABLE}, /* sent only */
};

bool icmp_parse(const uint8_t *data, size_t length, struct icmp_header *header)
{
    if (length < ICMP_HEADER)
        return false;
    *header = (struct icmp_header){data[0], data[1], load32(data + 4)};
    return true;
}

void icmp_emit(uint8_t *out, const struct icmp_header *header)
{
    out[0] = header->type;
    out[1] = header->code;
    store16(out + ICMP_CHECKSUM_AT, 0);
    store32(out + 4, header->value);
}

bool icmp_is_error(enum cn_family family, uint8_t type)
{
    if (is_ipv6(family))
        return type < ICMPV6_ECHO;
    return type == ICMP_UNREACHABLE || type == ICMP_SOURCE_QUENCH || type == ICMP_REDIRECT ||
           type == ICMP_TIME_EXCEEDED || type == ICMP_PARAMETER_PROBLEM;
}

enum cn_error icmp_meaning(enum cn_family family, const struct icmp_header *header)
{
    for (const struct meaning *row = meanings; row < meanings + COUNT_OF(meanings); row++)
        if (row->family == family && row->type == header->type &&
            (row->any_code || row->code == header->code))
            return row->error;
    /* RFC 4443 2.4 (a): an error of unknown type still goes to the upper layer. */
    return is_ipv6(family) ? CN_ERR_HOST_UNREACHABLE : CN_OK;
}

bool icmp_for_error(enum cn_family family, enum cn_error error, struct icmp_header *header)
{
    for (const struct meaning *row = meanings; row < meanings + COUNT_OF(meanings); row++)
        if (row->family == family && row->error == error) {
            *header = (struct icmp_header){row->type, row->code, 0};
            return true;
        }
    return false;
}
