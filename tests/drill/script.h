/* A packet script, parsed. The language is described in docs/packet-scripts.md. */
#ifndef DRILL_SCRIPT_H
#define DRILL_SCRIPT_H

#include "support/packet.h"

struct drill_options {
    bool ipv6, loose;
    uint32_t mtu, tolerance_usecs, tcp_ts_tick_usecs, rcvbuf, sndbuf;
    uint32_t ecn, timestamps, quickack, pacing, validate_window;
    const struct cn_congestion *congestion;
};

struct timing {
    bool relative, any, blocks;
    cn_time start, end; /* the end of a range, or of a blocking call; otherwise the start again */
};

struct scripted_packet {
    uint8_t flags;
    uint32_t seq, length, ack, window, urgent;
    uint8_t ecn;
    bool has_ack, has_window, has_urgent, has_ecn, any_options;
    uint8_t options[40];
    size_t options_length;

    uint8_t icmp_type, icmp_code;
    bool has_quote;
    uint32_t mtu;
};

struct argument {
    enum { NUMBER, ELLIPSIS, POINTER, STRUCT } kind;
    int64_t value, second; /* a struct has two */
};

enum { MOST_ARGUMENTS = 5 };

struct call {
    const struct call_type *type;
    struct argument arguments[MOST_ARGUMENTS];
    int64_t result;
    int error;
};

struct assertion {
    const struct status_field *field;
    char comparison[3];
    int64_t value;
};

struct event {
    enum { INJECT, INJECT_ICMP, EXPECT, CALL, ASSERT, PAUSE } kind;
    int line;
    struct timing timing;
    union {
        struct scripted_packet packet;
        struct call call;
        struct assertion assertion;
    };
};

struct script {
    struct drill_options options;
    struct event *events;
    size_t count;
};

enum { REASON_SIZE = 2 * PACKET_TEXT_SIZE + 200 };

/* Why a script was skipped, or failed. */
struct verdict {
    int line;
    char reason[REASON_SIZE];
};

/* Keeps the first reason. Returns false. */
__attribute__((format(printf, 3, 4))) bool verdict_set(struct verdict *verdict, int line,
                                                       const char *format, ...);

struct drill_options drill_options_default(void);

/* Takes "--name" or "--name=value". */
bool drill_option_take(struct drill_options *options, const char *text);

/* `script->options` holds those of the command line. Free `script->events` in either case. */
bool script_parse(const char *text, struct script *script, struct verdict *verdict);

bool script_run(const struct script *script, struct verdict *verdict);

#endif
