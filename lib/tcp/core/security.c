#include "tcp/core/security.h"

enum { PRECEDENCE = 0xe0 };

bool security_label_matches(const struct cn_tcp_options *options,
                            const struct ip_options *ip_options, const struct segment *seg)
{
    static const uint8_t unclassified[IPV4_SECURITY_LENGTH] = {0};
    const struct ipv4_options *theirs = seg->ip_options;
    return !(options->flags & CN_TCP_CHECK_SECURITY & TCP_FLAGS) ||
           memcmp(ip_options ? ip_options->options.security : unclassified,
                  theirs ? theirs->security : unclassified, IPV4_SECURITY_LENGTH) == 0;
}

void security_raise_precedence(cn_tcp *tcb, const struct segment *seg)
{
    uint8_t theirs = seg->tos & PRECEDENCE;
    if (tcb_has_flag(tcb, CN_TCP_CHECK_PRECEDENCE) && theirs > (tcb->tos & PRECEDENCE))
        tcb->tos = (uint8_t)((tcb->tos & ~PRECEDENCE) | theirs);
}

bool security_matches(const cn_tcp *tcb, const struct segment *seg)
{
    bool precedence_differs = (seg->tos ^ tcb->tos) & PRECEDENCE;
    return !(tcb_has_flag(tcb, CN_TCP_CHECK_PRECEDENCE) && segment_has(seg, TCP_ACK) &&
             precedence_differs) &&
           security_label_matches(tcb->options, tcb->ip_options, seg);
}
