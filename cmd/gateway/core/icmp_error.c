#include "gateway/core/icmp_error.h"

#include "wire/ip.h"

void icmp_error_send(struct context *context, const struct cn_address *from,
                     const struct icmp_header *error, const struct quotation *cause)
{
    struct ip_header quoted = {.source = cause->guest,
                               .destination = cause->far_end,
                               .protocol = cause->protocol,
                               .ttl = 1,
                               .payload_length = sizeof cause->transport};
    uint8_t message[ICMP_HEADER + IPV6_HEADER + sizeof cause->transport];
    size_t transport_at = ICMP_HEADER + ip_header_length(&quoted);
    icmp_emit(message, error);
    ip_emit(message + ICMP_HEADER, &quoted);
    memcpy(message + transport_at, cause->transport, sizeof cause->transport);
    (void)cn_udp_send(
        context->icmp,
        &(struct cn_datagram){.size = sizeof(struct cn_datagram),
                              .data = message,
                              .length = transport_at + sizeof cause->transport,
                              .local.address =
                                  from ? *from
                                       : network_subnet(context->network, &cause->guest)->gateway,
                              .remote.address = cause->guest});
}
