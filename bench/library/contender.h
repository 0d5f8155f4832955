/* A client and a server in one thread, joined in memory. Both contenders do the same work: the
 * sender copies its data into the stack, the wire copies each packet once, into a buffer of the
 * receiving stack, and the receiver takes the data in place. */
#ifndef BENCH_CONTENDER_H
#define BENCH_CONTENDER_H

#include <catenet/common.h>

enum { MTU = 1500, CHUNK = 64 << 10, MESSAGE = 64, FIRST_PORT = 1000 };

/* So that no stack runs short of ephemeral ports, the server listens on many. */
enum { CONNECTIONS_PER_PORT = 10000 };

/* While connections come and go, about so many are in TIME-WAIT. */
enum { IN_TIME_WAIT = 16 };

struct contender {
    void *(*open)(size_t connections);
    /* Each of these returns when the other end has all of the data. */
    void (*stream)(void *hosts, const uint8_t chunk[CHUNK], size_t chunks);
    void (*exchange)(void *hosts, size_t connection, const uint8_t message[MESSAGE]);
    void (*churn)(void *hosts); /* opens a connection, and closes it at both ends */
    void (*close)(void *hosts);
};

extern const struct contender lwip, catenet, catenet_with_offloads;

#endif
