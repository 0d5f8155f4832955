/* Sending ICMP and ICMPv6. */
#ifndef IP_ICMP_OUTPUT_H
#define IP_ICMP_OUTPUT_H

#include "ip/datagram.h"
#include "wire/icmp.h"

/* Answers a datagram with an error, where the rules and the rate limit allow. */
void icmp_send_error(const struct datagram *cause, const struct icmp_header *error);

/* As icmp_send_error, with the message that icmp_for_error has for `error`. */
void icmp_reject(const struct datagram *cause, enum cn_error error);

/* For a packet that the application turns down, when all that is left of it is its flow and bytes 4
 * to 7 of its transport header. False if ICMP cannot say `error`. */
bool icmp_refuse(struct ip_layer *ip, const struct flow *flow, uint8_t protocol,
                 uint32_t second_word, enum cn_error error);

void icmp_answer_echo(const struct datagram *request, const struct icmp_header *echo);

#endif
