/* Packets in and out. */
#ifndef CATENET_PACKET_H
#define CATENET_PACKET_H

#include <catenet/common.h>

/* The longest packet that the stack sends: an Ethernet header and 64 KiB of IP. */
#define CN_MAX_PACKET (14 + 65535)
/* The most slices in one packet. */
#define CN_MAX_SLICES 17
/* The most datagrams in one super-datagram. */
#define CN_MAX_DATAGRAMS 1024

/* The state of a packet's TCP or UDP checksum. */
enum cn_checksum {
    CN_CHECKSUM_PRESENT = 0,  /* as on the wire; the receiver checks it */
    CN_CHECKSUM_VERIFIED = 1, /* the link has checked it */
    /* Left to do: the field holds the sum of the pseudo-header only. Such a packet has not been on
     * a wire, so on input it is trusted. That must be the outermost checksum: if a link leaves one
     * inside a tunnel's packet to do, as Linux does for VXLAN, complete it before cn_input. */
    CN_CHECKSUM_PARTIAL = 2
};

/* The work that is done, or left, for a packet. It maps directly to a virtio-net header. Input
 * needs only `checksum` and `segment_size`, and drops a frame with a `checksum` that it does not
 * know, or with anything in `reserved`.
 *
 * A UDP packet with a `segment_size` is a super-datagram: its IP and UDP headers give the length of
 * the whole, and its payload is that of datagrams of this size, of which the last may be shorter.
 * On output, its `checksum_offset` of 6 tells it from a TCP super-segment, which has 16. */
struct cn_offload {
    uint8_t checksum;         /* enum cn_checksum */
    uint8_t family;           /* enum cn_family, for a super-segment or super-datagram (GSO) */
    uint16_t segment_size;    /* payload in each segment of one; otherwise 0 */
    uint16_t header_length;   /* of one: the bytes to repeat in front of each segment */
    uint16_t checksum_start;  /* if partial: sum from here to the end of the packet... */
    uint16_t checksum_offset; /* ...and store the result this far beyond checksum_start */
    uint16_t reserved[3];     /* zero */
};

/* A packet that has arrived. */
struct cn_frame {
    const void *data;
    size_t length;
    /* Optional: the buffer of this stack that `data` lies in. The stack may then keep a large
     * payload where it is, so do not write to the buffer again: release it and take a new one. */
    cn_buffer *buffer;
    struct cn_offload offload;
};

/* A packet to send: its headers, then slices of the send queue. You may make one to pass to a
 * function: none will ever read more than the fields that are here. */
struct cn_packet {
    union {
        cn_interface *iface;
        cn_early_net *net; /* from an early stack */
    };
    void *context; /* the interface's */
    const struct cn_slice *slices;
    size_t slice_count;
    size_t length; /* of all the slices */
    struct cn_offload offload;
};

/* Takes in a batch of packets. Nothing is sent until cn_output, so one ACK can answer them all. A
 * packet that cannot be used is counted and dropped. What has no `buffer` is yours again when the
 * call returns. */
CN_API void cn_input(cn_interface *iface, cn_time now, const struct cn_frame *frames, size_t count);

/* Runs timers that are due, stores up to `max` packets, and returns how many. Call it until it
 * returns 0, or for as long as the links have room: TCP makes its segments on demand. The packets
 * stay valid until the next cn_output or cn_stack_destroy, whatever else is called meanwhile. With
 * a `max` of 0, `packets` may be NULL: that gives the stack the time, but no connection a turn. So
 * while the links are full, TCP's timeouts wait: wait for a link then, and not for cn_deadline. */
CN_API size_t cn_output(cn_stack *stack, cn_time now, const struct cn_packet **packets, size_t max);

/* Copies a packet into one piece, for a link that cannot gather. Returns its length, or 0 if it is
 * longer than `size`. */
CN_API size_t cn_packet_copy(const struct cn_packet *packet, void *destination, size_t size);

/* A buffer of up to 128 KiB to read a packet into, from the stack's budget. Taking and releasing
 * one is cheap. NULL when memory is short: then read into memory of your own. */
CN_API cn_buffer *cn_buffer_new(cn_stack *stack, size_t size);

/* The buffer's bytes, as many as were asked for. They are not zeroed, and never move. */
CN_API void *cn_buffer_data(cn_buffer *buffer);

/* Gives up the caller's claim; the stack frees the buffer when it has no use for it either. NULL is
 * ignored. */
CN_API void cn_buffer_release(cn_buffer *buffer);

#endif
