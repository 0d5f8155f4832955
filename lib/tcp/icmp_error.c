/* ICMP errors (RFC 9293 3.9.2.2), checked as RFC 5927 advises. */
#include "tcp/core/fast_open.h"
#include "tcp/core/mtu.h"
#include "tcp/recovery/recovery.h"
#include "tcp/tcp.h"

/* Codes 2 and 3 of "destination unreachable", and a firewall's word. Code 4 is left to path MTU
 * discovery. */
static bool is_hard(enum cn_error error)
{
    return error == CN_ERR_PROTOCOL_UNREACHABLE || error == CN_ERR_REFUSED ||
           error == CN_ERR_PROHIBITED;
}

/* Our own neighbour cache cannot be a forger, and has asked for as long as the SYN took to time
 * out.
 */
static bool has_no_next_hop(const cn_tcp *tcb, const struct ip_report *report)
{
    return report->is_local && tcb->state == CN_TCP_SYN_SENT && tcb->clocks.retries;
}

static void take_error(cn_tcp *tcb, enum cn_error error)
{
    if (tcb->state == CN_TCP_SYN_SENT && tcb->offer_cookie)
        fast_open_failed(tcb);
    if (is_hard(error) && (!is_synchronized(tcb) || tcb_has_flag(tcb, CN_TCP_TRUST_ICMP))) {
        tcb_end(tcb, CN_TCP_CLOSED, error); /* SHLD-26 */
        return;
    }
    tcb->soft_error = (int8_t)error; /* MUST-56, SHLD-25 */
    tcb_report(tcb, error);
}

void tcp_icmp_error(struct tcp_layer *layer, const struct ip_report *report)
{
    /* RFC 5927 4.1: it must quote something that is in flight. */
    cn_tcp *tcb = tcb_find(layer, &report->flow);
    if (!tcb || report->seq - tcb->snd.una >= flight_size(tcb)) {
        count(layer->runtime, CN_DROP_ICMP_UNMATCHED);
        return;
    }
    tcb_wake(tcb);
    tcb->mtu.fragments |= report->narrower;
    if (report->error == CN_ERR_TOO_BIG)
        mtu_on_too_big(tcb, report->mtu);
    else if (has_no_next_hop(tcb, report))
        tcb_end(tcb, CN_TCP_CLOSED, report->error);
    else if (report->error != CN_OK)
        take_error(tcb, report->error);
    else if (tcb_has_flag(tcb, CN_TCP_SOURCE_QUENCH))
        recovery_on_source_quench(tcb);
    else
        count(layer->runtime, CN_DROP_ICMP_IGNORED); /* MUST-55 */
}
