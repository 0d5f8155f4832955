/* The segment size (RFC 9293 3.7): from the peer's MSS, from ICMP (RFC 1191, RFC 8201), and where
 * ICMP does not get through, from probing (RFC 4821). */
#ifndef TCP_MTU_H
#define TCP_MTU_H

#include "tcp/flight.h"
#include "tcp/tcb.h"

/* Smaller segments would let a peer make us work very hard for very little. */
enum { LEAST_MSS = 88 };

/* Once tcb->path is known: sets the MSS that we offer. */
void mtu_start(cn_tcp *tcb);

/* Works out snd.mss again, after anything that it depends on has changed. */
void mtu_update_mss(cn_tcp *tcb);

/* The most text that one IP packet could hold, in whole segments. */
uint32_t mtu_largest_burst(const cn_tcp *tcb);

/* tcb->path has been found again, perhaps on another link. */
void mtu_on_new_path(cn_tcp *tcb);

/* ICMP says that a packet was too big. */
void mtu_on_too_big(cn_tcp *tcb, uint16_t mtu);

/* After each retransmission timeout: is it a black hole? */
void mtu_on_timeout(cn_tcp *tcb);

/* The length of text to send as one oversized segment now, or 0. */
uint32_t mtu_probe_wanted(cn_tcp *tcb);
void mtu_probe_sent(cn_tcp *tcb, uint32_t start, uint32_t length);

/* Whether the record is the probe, whose loss says nothing about congestion. */
bool mtu_is_probe(const cn_tcp *tcb, const struct sent *sent);

/* At the end of an ACK in which the probe was lost, perhaps with other data. */
void mtu_probe_lost(cn_tcp *tcb, bool alone);

void mtu_on_ack(cn_tcp *tcb);

#endif
