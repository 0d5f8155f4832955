/* What carries the guest's packets: a TUN or TAP device, or a socket. */
#ifndef HOST_DEVICE_H
#define HOST_DEVICE_H

#include "host/tap.h"

/* No framing is longer than a TAP device's. */
enum { DEVICE_BUFFER_SIZE = TAP_BUFFER_SIZE };

/* What stands in front of each packet. */
enum framing {
    FRAMING_NONE,
    FRAMING_VIRTIO, /* a virtio-net header, which describes offloads */
    FRAMING_LENGTH  /* four bytes, on a stream socket, as QEMU has it */
};

struct device {
    int fd; /* non-blocking */
    enum framing framing;
    bool packet_info; /* a struct tun_pi comes before the framing */
    bool ethernet;
    bool endless;    /* a datagram socket, where to read nothing is to read an empty one */
    bool listening;  /* its one client is yet to come */
    bool holds_path; /* the listener is ours alone, and is kept once the client has come... */
    int listener;    /* ...as this */
    struct packet_stream *stream; /* of a socket */
};

/* Finds out what kind the descriptor is, and takes it over even on failure, when it complains. A
 * datagram socket is taken to carry Ethernet if `ethernet`. */
bool device_adopt(struct device *device, int fd, bool ethernet);
void device_close(struct device *device);

enum device_result {
    DEVICE_PACKET,
    DEVICE_EMPTY,
    DEVICE_ACCEPTED, /* `fd` is now the client's */
    DEVICE_GONE,
    DEVICE_BROKEN /* after a complaint */
};

/* Reads one packet into DEVICE_BUFFER_SIZE bytes. */
enum device_result device_read(struct device *device, void *buffer, struct cn_frame *frame);

/* Whether a packet has been read ahead, which the descriptor will not announce. */
bool device_has_more(const struct device *device);

/* A packet that the device refuses, as it does while it is down, is lost like any other. */
void device_write(struct device *device, const struct cn_packet *packet);

/* A socket keeps what is written until it is flushed. False if its reader is not keeping up: then
 * write no more until the descriptor is writable. */
bool device_flush(struct device *device);

/* Has the other side send only wire-sized packets with their checksums. False with errno set. */
bool device_stop_offloads(const struct device *device);

#endif
