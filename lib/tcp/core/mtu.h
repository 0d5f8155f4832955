/* The MSS and the path MTU (RFC 9293 3.7): from the peer's MSS, and from ICMP (RFC 1191, RFC 8201).
 */
#ifndef TCP_CORE_MTU_H
#define TCP_CORE_MTU_H

#include "ip/path_mtu.h"
#include "tcp/core/flight.h"
#include "tcp/core/tcb.h"

/* Smaller segments would let a peer make us work very hard for very little. */
enum { LEAST_MSS = 88 };
enum { MTU_CLOSE_ENOUGH = 16, SEARCH_INTERVAL_SECONDS = PATH_MTU_LIFETIME / CN_SECOND };

/* RFC 9293 MUST-15. */
static inline uint16_t default_mss(const struct flow *flow)
{
    return is_ipv4(flow->remote.address.family) ? 536 : 1220;
}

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

/* The headers and options that every packet has, and the text that then fits in `mtu`. */
uint32_t mtu_overhead(const cn_tcp *tcb);
uint32_t mtu_text_within(const cn_tcp *tcb, uint32_t mtu);

/* The largest packet that the link, the peer and the user allow. */
uint32_t mtu_ceiling(const cn_tcp *tcb);

/* Sets the time of the next MTU probe, after the bounds of the search have changed. Once they are
 * close, the wait is a long one. */
void mtu_search_again_in(cn_tcp *tcb, uint32_t seconds);

#endif
