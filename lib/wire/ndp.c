#include "wire/ndp.h"

#include "wire/icmp.h"

enum { FIXED_LENGTH = 24, SOURCE_MAC_OPTION = 1, TARGET_MAC_OPTION = 2, OPTION_UNIT = 8 };
enum { ROUTER = 0x80, SOLICITED = 0x40, OVERRIDE = 0x20 };

static uint8_t mac_option(const struct ndp_message *message)
{
    return message->advertisement ? TARGET_MAC_OPTION : SOURCE_MAC_OPTION;
}

/* With those checks of RFC 4861 7.1 that need no more than the message itself. */
bool ndp_parse(const uint8_t *data, size_t length, struct ndp_message *message)
{
    if (length < FIXED_LENGTH || data[1] != 0)
        return false;
    *message = (struct ndp_message){
        .advertisement = data[0] == ICMPV6_NEIGHBOUR_ADVERTISEMENT,
        .router = data[4] & ROUTER,
        .solicited = data[4] & SOLICITED,
        .override = data[4] & OVERRIDE,
    };
    address_load(&message->target, CN_IPV6, data + 8);
    for (size_t at = FIXED_LENGTH, size; at < length; at += size) {
        size = length - at < OPTION_UNIT ? 0 : (size_t)data[at + 1] * OPTION_UNIT;
        if (size == 0 || size > length - at)
            return false;
        if (data[at] == mac_option(message) && size == OPTION_UNIT) {
            message->has_mac = true;
            memcpy(&message->mac, data + at + 2, sizeof message->mac);
        }
    }
    return !address_is_multicast(&message->target) && !mac_is_group(&message->mac);
}

void ndp_emit(uint8_t *out, const struct ndp_message *message)
{
    memset(out, 0, 8);
    out[0] =
        message->advertisement ? ICMPV6_NEIGHBOUR_ADVERTISEMENT : ICMPV6_NEIGHBOUR_SOLICITATION;
    out[4] = (uint8_t)((message->router ? ROUTER : 0) | (message->solicited ? SOLICITED : 0) |
                       (message->override ? OVERRIDE : 0));
    memcpy(out + 8, message->target.bytes, 16);
    out[FIXED_LENGTH] = mac_option(message);
    out[FIXED_LENGTH + 1] = 1;
    memcpy(out + FIXED_LENGTH + 2, &message->mac, sizeof message->mac);
}

struct cn_address ndp_solicited_node(const struct cn_address *address)
{
    const uint8_t *a = address->bytes;
    return (struct cn_address){CN_IPV6, {0xff, 0x02, [11] = 1, 0xff, a[13], a[14], a[15]}};
}
