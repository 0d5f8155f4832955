/* The stack under test, and the peer that the script plays. */
#ifndef DRILL_WORLD_H
#define DRILL_WORLD_H

#include "drill/history.h"
#include "drill/script.h"
#include "support/ledger.h"

enum { MOST_SOCKETS = 64, MOST_LABELS = 256 };

struct socket {
    bool open;
    int64_t label;
    cn_listener *listener;
    cn_tcp *tcp;
    struct cn_tcp_options options;
    uint16_t port; /* 0 until it is bound */
    uint64_t written, read;
    bool nonblocking, reuse_address, reading_shut, error_taken;
    uint32_t last_state; /* before CLOSED */
    bool lingering;      /* in close: it has lost its label, but not yet its connection */
    int64_t linger_on, linger_seconds;
};

/* A segment that the stack has sent, and the script has not yet expected. */
struct captured {
    struct captured *next;
    cn_time time;
    const char *fault;
    struct port *port;
    struct test_packet packet;
};

/* How the script's numbers stand for the real ones, in one connection. */
struct numbering {
    bool knows_ours, knows_peers;
    uint32_t our_isn, our_scripted_isn, peer_isn;
    bool ours_may_change; /* a new connection may have begun */
    bool syn_was_last;
    uint32_t last_syn; /* from the peer */
    struct {
        uint32_t label, real;
    } timestamps[MOST_LABELS];
    size_t timestamp_count;
    uint8_t cookie_label[18], cookie[18]; /* whole options */
};

/* A local port, and its latest connection. It outlives its sockets, as the connection may. */
struct port {
    struct port *older;
    uint16_t number;
    struct numbering numbering;
    struct history history;
};

struct world {
    const struct drill_options *options;
    struct verdict *verdict;
    int line;
    cn_time now;
    struct ledger ledger;
    cn_stack *stack;
    cn_interface *iface;
    struct cn_endpoint local, remote;
    struct port *ports;  /* the newest first */
    struct port *port;   /* the one that the script is speaking to */
    struct port *opened; /* the last to be bound, listened on or connected from */
    struct captured *captured, **captured_end;
    struct socket sockets[MOST_SOCKETS];
    struct socket *under_test;
};

#define FAIL(world, ...) verdict_set((world)->verdict, (world)->line, __VA_ARGS__)

#endif
