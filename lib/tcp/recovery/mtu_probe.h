/* Packetization layer path MTU discovery (PLPMTUD, RFC 4821), for where ICMP does not get through.
 */
#ifndef TCP_RECOVERY_MTU_PROBE_H
#define TCP_RECOVERY_MTU_PROBE_H

#include "tcp/core/flight.h"
#include "tcp/core/tcb.h"

/* After each retransmission timeout: lowers the MTU if the path seems to be a black hole. */
void mtu_on_timeout(cn_tcp *tcb);

/* Before new data is sent: forgets a lowering that there has long been no chance to test. */
void mtu_expire_guess(cn_tcp *tcb);

/* The length of text to send as one oversized segment now, or 0. */
uint32_t mtu_probe_wanted(cn_tcp *tcb);
void mtu_probe_sent(cn_tcp *tcb, uint32_t start, uint32_t length);

/* Whether the record is the probe, whose loss says nothing about congestion. */
bool mtu_is_probe(const cn_tcp *tcb, const struct sent *sent);

/* At the end of an ACK in which the probe was lost, perhaps with other data. */
void mtu_probe_lost(cn_tcp *tcb, bool alone);

void mtu_on_ack(cn_tcp *tcb);

#endif
