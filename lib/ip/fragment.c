#include "ip/fragment.h"

#include "wire/ipv4_options.h"

bool ip_fragment(struct ip_layer *ip, const struct ip_header *whole, const uint8_t *payload,
                 uint32_t mtu, struct list *fragments)
{
    uint8_t later_options[IPV4_MOST_OPTIONS];
    struct ip_header header = *whole;
    header.fragment = true;
    list_init(fragments);
    for (uint32_t left = whole->payload_length, length; left; left -= length, payload += length) {
        uint32_t header_length = ip_header_length(&header), room = mtu - header_length;
        length = left <= room ? left : room & ~7U;
        struct outgoing *out = outgoing_new(ip, header_length + length, 0, NEED_BULK);
        if (!out) {
            outgoing_free_all(ip, fragments);
            return false;
        }
        header.payload_length = length;
        header.more_fragments = length < left || whole->more_fragments;
        memcpy(outgoing_prepend(out, length), payload, length);
        ip_emit(outgoing_prepend(out, header_length), &header);
        list_append(fragments, &out->node);

        header.fragment_offset += (uint16_t)length;
        if (HAS_IP_OPTIONS && whole->options_length) { /* only the first fragment has them all */
            header.options = later_options;
            header.options_length =
                ipv4_options_for_fragment(later_options, whole->options, whole->options_length);
        }
    }
    count(ip->runtime, CN_COUNT_FRAGMENTED);
    return true;
}
