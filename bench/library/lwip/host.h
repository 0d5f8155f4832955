/* One lwIP stack. Its state is global, so the client and the server are each a shared library. */
#ifndef BENCH_LWIP_HOST_H
#define BENCH_LWIP_HOST_H

#include <stddef.h>
#include <stdint.h>

struct lwip_host {
    /* Host 2 listens. It may be started again after `abort_all`. */
    void (*start)(uint8_t number, const struct lwip_host *peer);
    void *(*connect)(void);
    /* Returns how much there was room for. */
    size_t (*send)(void *connection, const uint8_t *data, size_t length);
    void (*close)(void *connection);
    void (*abort_all)(void);

    /* Space for a packet that is on its way here. */
    void *(*expect)(uint16_t length);
    /* Takes in those packets, and returns how many there were. */
    size_t (*take_packets)(void);
    void (*send_delayed_acks)(void);
    void (*end_time_wait)(void);

    size_t connected, received, ends_seen;
    void *heard; /* where data last arrived */
};

/* Functions, since a program would get copies of a library's variables. */
struct lwip_host *lwip_client(void);
struct lwip_host *lwip_server(void);

#endif
