/* The library's fixed texts. */
#include "base/runtime.h"

#include <catenet/tcp.h>

static const char *const error_texts[] = {
    [-CN_OK] = "success",
    [-CN_ERR_AGAIN] = "try again later",
    [-CN_ERR_END] = "end of stream",
    [-CN_ERR_INVALID] = "invalid argument",
    [-CN_ERR_UNSUPPORTED] = "option not supported by this library",
    [-CN_ERR_NO_MEMORY] = "out of memory",
    [-CN_ERR_STATE] = "not possible in this state",
    [-CN_ERR_IN_USE] = "already in use",
    [-CN_ERR_NO_ADDRESS] = "no suitable local address",
    [-CN_ERR_NO_ROUTE] = "no route",
    [-CN_ERR_TOO_BIG] = "message too big",
    [-CN_ERR_CLOSING] = "connection closing",
    [-CN_ERR_ABORTED] = "connection aborted",
    [-CN_ERR_REFUSED] = "connection refused",
    [-CN_ERR_RESET] = "connection reset",
    [-CN_ERR_TIMED_OUT] = "timed out",
    [-CN_ERR_NET_UNREACHABLE] = "network unreachable",
    [-CN_ERR_HOST_UNREACHABLE] = "host unreachable",
    [-CN_ERR_PROTOCOL_UNREACHABLE] = "protocol unreachable",
    [-CN_ERR_PROHIBITED] = "administratively prohibited",
    [-CN_ERR_TIME_EXCEEDED] = "time to live exceeded",
    [-CN_ERR_PARAMETER_PROBLEM] = "header rejected on the path",
};

static const char *const counter_names[COUNTERS] = {
    [CN_COUNT_PACKETS_IN] = "packets_in",
    [CN_COUNT_PACKETS_OUT] = "packets_out",
    [CN_COUNT_BYTES_IN] = "bytes_in",
    [CN_COUNT_BYTES_OUT] = "bytes_out",
    [CN_COUNT_REASSEMBLED] = "reassembled",
    [CN_COUNT_FRAGMENTED] = "fragmented",
    [CN_COUNT_FORWARDED] = "forwarded",
    [CN_COUNT_TCP_ESTABLISHED] = "tcp_established",
    [CN_COUNT_TCP_RETRANSMITS] = "tcp_retransmits",
    [CN_COUNT_TCP_TIMEOUTS] = "tcp_timeouts",
    [CN_COUNT_TCP_RESETS_OUT] = "tcp_resets_out",
    [CN_COUNT_TCP_COOKIES_SENT] = "tcp_cookies_sent",
    [CN_COUNT_TCP_TIME_WAIT_CUT_SHORT] = "tcp_time_wait_cut_short",
    [CN_DROP_NO_MEMORY] = "drop_no_memory",
    [CN_DROP_OUTPUT_FULL] = "drop_output_full",
    [CN_DROP_NO_ROUTE] = "drop_no_route",
    [CN_DROP_TOO_BIG] = "drop_too_big",
    [CN_DROP_LINK_MALFORMED] = "drop_link_malformed",
    [CN_DROP_LINK_NOT_FOR_US] = "drop_link_not_for_us",
    [CN_DROP_LINK_PROTOCOL] = "drop_link_protocol",
    [CN_DROP_NEIGHBOUR_MALFORMED] = "drop_neighbour_malformed",
    [CN_DROP_NEIGHBOUR_NOT_FOR_US] = "drop_neighbour_not_for_us",
    [CN_DROP_NEIGHBOUR_UNRESOLVED] = "drop_neighbour_unresolved",
    [CN_DROP_IP_MALFORMED] = "drop_ip_malformed",
    [CN_DROP_IP_CHECKSUM] = "drop_ip_checksum",
    [CN_DROP_IP_BAD_SOURCE] = "drop_ip_bad_source",
    [CN_DROP_IP_NOT_FOR_US] = "drop_ip_not_for_us",
    [CN_DROP_IP_OPTION] = "drop_ip_option",
    [CN_DROP_IP_SOURCE_ROUTE] = "drop_ip_source_route",
    [CN_DROP_IP_PROTOCOL] = "drop_ip_protocol",
    [CN_DROP_IP_TIME_TO_LIVE] = "drop_ip_time_to_live",
    [CN_DROP_FRAGMENT_MALFORMED] = "drop_fragment_malformed",
    [CN_DROP_FRAGMENT_DUPLICATE] = "drop_fragment_duplicate",
    [CN_DROP_FRAGMENT_OVERLAP] = "drop_fragment_overlap",
    [CN_DROP_FRAGMENT_TIMEOUT] = "drop_fragment_timeout",
    [CN_DROP_FRAGMENT_EVICTED] = "drop_fragment_evicted",
    [CN_DROP_ICMP_MALFORMED] = "drop_icmp_malformed",
    [CN_DROP_ICMP_CHECKSUM] = "drop_icmp_checksum",
    [CN_DROP_ICMP_IGNORED] = "drop_icmp_ignored",
    [CN_DROP_ICMP_UNMATCHED] = "drop_icmp_unmatched",
    [CN_DROP_ICMP_RATE_LIMIT] = "drop_icmp_rate_limit",
    [CN_DROP_UDP_MALFORMED] = "drop_udp_malformed",
    [CN_DROP_UDP_CHECKSUM] = "drop_udp_checksum",
    [CN_DROP_UDP_NO_PORT] = "drop_udp_no_port",
    [CN_DROP_UDP_QUEUE_FULL] = "drop_udp_queue_full",
    [CN_DROP_TCP_MALFORMED] = "drop_tcp_malformed",
    [CN_DROP_TCP_CHECKSUM] = "drop_tcp_checksum",
    [CN_DROP_TCP_BAD_ADDRESS] = "drop_tcp_bad_address",
    [CN_DROP_TCP_NO_CONNECTION] = "drop_tcp_no_connection",
    [CN_DROP_TCP_BACKLOG] = "drop_tcp_backlog",
    [CN_DROP_TCP_HELD] = "drop_tcp_held",
    [CN_DROP_TCP_FLAGS] = "drop_tcp_flags",
    [CN_DROP_TCP_SEQUENCE] = "drop_tcp_sequence",
    [CN_DROP_TCP_ACK] = "drop_tcp_ack",
    [CN_DROP_TCP_TIMESTAMP] = "drop_tcp_timestamp",
    [CN_DROP_TCP_CHALLENGED] = "drop_tcp_challenged",
    [CN_DROP_TCP_SECURITY] = "drop_tcp_security",
    [CN_DROP_TCP_TOO_MANY_HOLES] = "drop_tcp_too_many_holes",
    [CN_DROP_TCP_AFTER_CLOSE] = "drop_tcp_after_close",
    [CN_DROP_TCP_QUIET_TIME] = "drop_tcp_quiet_time",
};

const char *cn_tcp_state_name(enum cn_tcp_state state)
{
    static const char *const names[] = {"CLOSED",      "LISTEN",     "SYN-SENT",   "SYN-RECEIVED",
                                        "ESTABLISHED", "FIN-WAIT-1", "FIN-WAIT-2", "CLOSE-WAIT",
                                        "CLOSING",     "LAST-ACK",   "TIME-WAIT"};
    return (size_t)state < COUNT_OF(names) ? names[state] : "unknown";
}

const char *cn_error_text(enum cn_error error)
{
    unsigned index = 0U - (unsigned)error;
    return index < COUNT_OF(error_texts) ? error_texts[index] : "unknown error";
}

const char *cn_counter_name(enum cn_counter counter)
{
    return (size_t)counter < COUNTERS ? counter_names[counter] : NULL;
}
