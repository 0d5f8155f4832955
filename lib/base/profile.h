/* What this build has. The small profile leaves out whole files, for which lib/small stands in; and
 * the flags that would need them are refused, so that the compiler drops what tests for those. */
#ifndef BASE_PROFILE_H
#define BASE_PROFILE_H

#include <catenet/interface.h>
#include <catenet/stack.h>
#include <catenet/tcp.h>
#include <catenet/udp.h>

#ifdef CATENET_SMALL
enum { IN_FULL = 0 };
#else
enum { IN_FULL = ~0 };
#endif

enum {
    HAS_IPV6 = IN_FULL != 0,
    HAS_IP_OPTIONS = IN_FULL != 0,
    HAS_PACER = IN_FULL != 0,
    HAS_REASSEMBLY = IN_FULL != 0,
    HAS_SUPER_DATAGRAMS = IN_FULL != 0,
    STACK_FLAGS = CN_STACK_QUIET_TIME | (IN_FULL & CN_STACK_SOURCE_ROUTES),
    INTERFACE_FLAGS = CN_INTERFACE_CHECKSUM_OFFLOAD | CN_INTERFACE_SEGMENT_OFFLOAD |
                      CN_INTERFACE_ANY_ADDRESS |
                      (IN_FULL & (CN_INTERFACE_FORWARD | CN_INTERFACE_UDP_SEGMENT_OFFLOAD)),
    UDP_FLAGS = CN_UDP_EVERY_PORT | CN_UDP_ICMP | (IN_FULL & CN_UDP_SUPER_DATAGRAMS),
    TCP_FLAGS = CN_TCP_NO_DELAY | CN_TCP_KEEP_ALIVE | CN_TCP_NO_PACING | CN_TCP_NO_QUICK_ACK |
                CN_TCP_NO_REPORTS | CN_TCP_TRUST_ICMP | CN_TCP_MAY_FRAGMENT |
                CN_TCP_NO_WINDOW_SCALE | CN_TCP_NO_TIMESTAMPS | CN_TCP_NO_SACK | CN_TCP_NO_ECN |
                (IN_FULL & (CN_TCP_ASK_ECN | CN_TCP_FAST_OPEN | CN_TCP_CHECK_PRECEDENCE |
                            CN_TCP_CHECK_SECURITY | CN_TCP_SOURCE_QUENCH | CN_TCP_HOLD_KEEP_ALIVES |
                            CN_TCP_VALIDATE_WINDOW)),
    TCP_FEATURES = CN_FEATURE_SACK | (IN_FULL & (CN_FEATURE_WINDOW_SCALE | CN_FEATURE_TIMESTAMPS |
                                                 CN_FEATURE_ECN | CN_FEATURE_FAST_OPEN)),
    CONGESTION_FLAGS =
        CN_CONGESTION_NO_ECN | CN_CONGESTION_CUMULATIVE | (IN_FULL & CN_CONGESTION_MODEL)
};

/* For the family of a packet or a connection, which is one or the other. */
static inline bool is_ipv4(unsigned family)
{
    return !HAS_IPV6 || family == CN_IPV4;
}

static inline bool is_ipv6(unsigned family)
{
    return HAS_IPV6 && family == CN_IPV6;
}

#endif
