/* What a stack has done, and every reason for which it drops a packet. */
#ifndef CATENET_COUNTERS_H
#define CATENET_COUNTERS_H

#include <catenet/common.h>

/* New counters of both kinds are added at the end, so tell a drop by its name, not its number.
 * A super-datagram that a socket sends, or that comes for one, counts as its datagrams. */
enum cn_counter {
    CN_COUNT_PACKETS_IN,
    CN_COUNT_PACKETS_OUT,
    CN_COUNT_BYTES_IN,
    CN_COUNT_BYTES_OUT,
    CN_COUNT_REASSEMBLED,
    CN_COUNT_FRAGMENTED,
    CN_COUNT_FORWARDED,
    CN_COUNT_TCP_ESTABLISHED,
    CN_COUNT_TCP_RETRANSMITS,
    CN_COUNT_TCP_TIMEOUTS,
    CN_COUNT_TCP_RESETS_OUT,
    CN_COUNT_TCP_COOKIES_SENT,
    CN_COUNT_TCP_TIME_WAIT_CUT_SHORT,

    CN_DROP_NO_MEMORY,
    CN_DROP_OUTPUT_FULL, /* replies piled up because cn_output was not called */
    CN_DROP_NO_ROUTE,
    CN_DROP_TOO_BIG,
    CN_DROP_LINK_MALFORMED,
    CN_DROP_LINK_NOT_FOR_US,
    CN_DROP_LINK_PROTOCOL,
    CN_DROP_NEIGHBOUR_MALFORMED,
    CN_DROP_NEIGHBOUR_NOT_FOR_US,
    CN_DROP_NEIGHBOUR_UNRESOLVED,
    CN_DROP_IP_MALFORMED,
    CN_DROP_IP_CHECKSUM,
    CN_DROP_IP_BAD_SOURCE,
    CN_DROP_IP_NOT_FOR_US,
    CN_DROP_IP_OPTION,
    CN_DROP_IP_SOURCE_ROUTE,
    CN_DROP_IP_PROTOCOL,
    CN_DROP_IP_TIME_TO_LIVE,
    CN_DROP_FRAGMENT_MALFORMED,
    CN_DROP_FRAGMENT_DUPLICATE,
    CN_DROP_FRAGMENT_OVERLAP,
    CN_DROP_FRAGMENT_TIMEOUT,
    CN_DROP_FRAGMENT_EVICTED,
    CN_DROP_ICMP_MALFORMED,
    CN_DROP_ICMP_CHECKSUM,
    CN_DROP_ICMP_IGNORED,
    CN_DROP_ICMP_UNMATCHED, /* an error about nothing that we have in flight */
    CN_DROP_ICMP_RATE_LIMIT,
    CN_DROP_UDP_MALFORMED,
    CN_DROP_UDP_CHECKSUM,
    CN_DROP_UDP_NO_PORT,
    CN_DROP_UDP_QUEUE_FULL,
    CN_DROP_TCP_MALFORMED,
    CN_DROP_TCP_CHECKSUM,
    CN_DROP_TCP_BAD_ADDRESS,
    CN_DROP_TCP_NO_CONNECTION,
    CN_DROP_TCP_BACKLOG,
    CN_DROP_TCP_HELD,  /* for a connection whose SYN awaits the application's answer */
    CN_DROP_TCP_FLAGS, /* flags that make no sense in the connection's state */
    CN_DROP_TCP_SEQUENCE,
    CN_DROP_TCP_ACK,
    CN_DROP_TCP_TIMESTAMP,
    CN_DROP_TCP_CHALLENGED,
    CN_DROP_TCP_SECURITY,
    CN_DROP_TCP_TOO_MANY_HOLES,
    CN_DROP_TCP_AFTER_CLOSE,
    CN_DROP_TCP_QUIET_TIME,
    CN_COUNT_MAX_ENUM = INT32_MAX
};

/* The count since the stack was made; 0 for a counter that the library does not know. */
CN_API uint64_t cn_counter_value(const cn_stack *stack, enum cn_counter counter);

/* A fixed name such as "drop_ip_checksum"; those of drops all begin with "drop_". To list every
 * counter, count up from 0 until this returns NULL. */
CN_API const char *cn_counter_name(enum cn_counter counter);

#endif
