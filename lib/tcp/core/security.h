/* The checks of precedence and of security/compartment, for connections that ask for them
 * (draft-ietf-tcpm-rfc793bis-04 3.6; RFC 9293 A.1). */
#ifndef TCP_CORE_SECURITY_H
#define TCP_CORE_SECURITY_H

#include "tcp/core/ip_options.h"
#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

bool security_label_matches(const struct cn_tcp_options *options,
                            const struct ip_options *ip_options, const struct segment *seg);

/* For a SYN that acknowledges nothing: the higher precedence wins. */
void security_raise_precedence(cn_tcp *tcb, const struct segment *seg);

/* Once our SYN has been acknowledged, precedence and security must both match exactly. */
bool security_matches(const cn_tcp *tcb, const struct segment *seg);

#endif
