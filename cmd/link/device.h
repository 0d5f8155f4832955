/* What carries the guest's packets. Each kind of link has a file of its own, and a table of these
 * operations. */
#ifndef LINK_DEVICE_H
#define LINK_DEVICE_H

#include "link/proxy_arp.h"
#include "link/tap.h"
#include "os/write_ring.h"

/* No framing is longer than a TAP device's. */
enum { DEVICE_BUFFER_SIZE = TAP_BUFFER_SIZE };

enum device_result {
    DEVICE_PACKET,
    DEVICE_EMPTY,
    DEVICE_GONE,
    DEVICE_BROKEN /* after a complaint */
};

struct device;

/* The functions below say what each does. Only the first two are required. */
struct device_ops {
    enum device_result (*read)(struct device *device, void *buffer, struct cn_frame *frame);
    bool (*write)(struct device *device, const struct cn_packet *packet);
    cn_time (*next_read)(const struct device *device);
    bool (*flush)(struct device *device);
    struct write_ring *(*open_ring)(struct device *device);
    int (*watched_fd)(const struct device *device);  /* if that is not `fd` */
    bool (*begin_connection)(struct device *device); /* `fd` is a new client's */
    void (*end_connection)(struct device *device);
    void (*close)(struct device *device); /* all but `fd`, and its own memory */
};

/* What becomes of a listening socket once its client has come. */
enum listener_use {
    LISTENER_CLOSED,
    LISTENER_HOLDS_PATH,  /* others are refused, but can see that the path is in use */
    LISTENER_SERVES_AGAIN /* others wait for their turn */
};

/* The first member of each kind's own struct. */
struct device {
    const struct device_ops *ops;
    int fd;        /* non-blocking */
    bool ethernet; /* or else bare IP */
    bool offloads; /* it takes GSO super-segments and partial checksums; reading may change it */
    bool udp_offloads; /* it takes super-datagrams (USO) too */
    bool listening;    /* it has no client, and `fd` is the listener */
    enum listener_use listener_use;
    int listener; /* while there is a client, if it is kept; otherwise -1 */
    bool hides_ethernet;
    struct proxy_arp proxy_arp;
};

/* For a kind of link to call: `size` zeroed bytes that begin with a copy of `device`. On failure it
 * closes the descriptor, complains, and returns NULL. */
void *device_new(size_t size, const struct device *device);

/* For a kind of link to call: what it means that a read has failed with that errno. */
enum device_result device_result_of(int error);

/* NULL is ignored. */
void device_close(struct device *device);

/* From now on an Ethernet device passes for one of bare IP. */
void device_hide_ethernet(struct device *device, const struct proxy_arp *proxy_arp);

/* It is readable when there are packets, or a client. */
int device_watched_fd(const struct device *device);

/* Reads one packet into DEVICE_BUFFER_SIZE bytes. */
enum device_result device_read(struct device *device, void *buffer, struct cn_frame *frame);

/* When to read, though the descriptor has announced nothing: 0 if a packet has been read ahead, and
 * most often CN_NEVER. */
cn_time device_next_read(const struct device *device);

/* A packet that the device refuses, as it does while it is down, is lost like any other. False if
 * it has no room yet: then offer the packet again when its descriptor has been readable. */
bool device_write(struct device *device, const struct cn_packet *packet);

/* A device may keep what is written until it is flushed. False if a socket's reader is not keeping
 * up: then write no more until the descriptor is writable. */
bool device_flush(struct device *device);

/* Has it write through an io_uring, if it can. Others may use that too, until the device is closed,
 * and the sandbox must know of it. NULL if there is none. */
struct write_ring *device_open_ring(struct device *device);

/* While it is listening: takes the client if there is one, and `fd` is then the client's. Complains
 * on failure. */
bool device_accept(struct device *device);

/* When reading has said that the client is gone or broken: ends its connection, and listens again.
 * False if the device is not one that does. */
bool device_listen_again(struct device *device);

#endif
