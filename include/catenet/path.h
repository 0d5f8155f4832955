/* One direction of an imperfect link: a queue in front of a line of limited rate, then delay, loss
 * and other mishaps. It is as free of I/O as the stack, and the same seed gives the same fate to
 * the same packets. The times that one path is given must not go backwards. */
#ifndef CATENET_PATH_H
#define CATENET_PATH_H

#include <catenet/interface.h>
#include <catenet/packet.h>
#include <catenet/stack.h>

typedef struct cn_path cn_path;

/* Chances are in parts per million. */
#define CN_CERTAIN 1000000

enum cn_path_flag {
    CN_PATH_CUT = 1 << 0 /* what is sent meanwhile is lost, and so is what would arrive meanwhile */
};

/* Zeroed, it is a perfect link. */
struct cn_path_options {
    size_t size;
    uint32_t flags; /* enum cn_path_flag */
    uint32_t link;  /* enum cn_link; an Ethernet header counts for neither rate nor queue */
    uint64_t rate;  /* bits a second, up to 10^12; 0 is unlimited */
    cn_time delay;  /* at most an hour, as are the next two */
    /* The delay wanders by up to this much either way, to a new random value in every eight times
     * this long. No packet overtakes another for it. If it exceeds the delay, that wanders from 0
     * to twice this. */
    cn_time jitter;
    /* How much later a reordered packet arrives. Default: a quarter of the delay, and at least
     * 1 ms. */
    cn_time reorder_delay;
    /* An ECN-capable packet that must queue for longer than this is marked. Default: none is. */
    cn_time mark_after;
    /* Bytes that may wait for the line. Default: what it carries in twice the delay, and at least
     * 32 KiB. */
    uint32_t queue;
    uint32_t loss;
    uint32_t loss_burst; /* packets lost in a row, on average; `loss` stays the share */
    uint32_t reorder;
    uint32_t duplicate;
    uint32_t corrupt; /* one bit is flipped; over Ethernet, only in IP packets */
};

/* Counts of packets, but for the bytes. */
struct cn_path_status {
    size_t size;
    uint64_t sent, delivered, delivered_bytes;
    uint64_t lost;       /* by chance, or to a cut */
    uint64_t overflowed; /* the queue, or the path's memory */
    uint64_t reordered, duplicated, corrupted, marked;
};

/* Makes an empty path. `memory` bounds what can be on its way at once.
 * Fails with CN_ERR_INVALID, CN_ERR_UNSUPPORTED or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_path_create(const struct cn_memory *memory, uint64_t seed,
                                    const struct cn_path_options *options, cn_path **path);

/* Frees the path and what is on its way. NULL is ignored. */
CN_API void cn_path_destroy(cn_path *path);

/* Replaces all the options. What is queued leaves at the new rate; every packet that has been sent
 * keeps its delay, and later ones arrive no sooner than it. Fails with CN_ERR_INVALID or
 * CN_ERR_UNSUPPORTED, and then changes nothing. */
CN_API enum cn_error cn_path_set_options(cn_path *path, cn_time now,
                                         const struct cn_path_options *options);

/* These two copy a packet into the path. A super-segment (GSO) or super-datagram is treated as one
 * packet, and one whose checksum will not be checked is never corrupted, so for a true picture
 * switch offloads off.
 */
CN_API void cn_path_send(cn_path *path, cn_time now, const struct cn_packet *packet);
CN_API void cn_path_send_frame(cn_path *path, cn_time now, const struct cn_frame *frame);

/* When the next packet arrives, or CN_NEVER. */
CN_API cn_time cn_path_deadline(const cn_path *path);

/* The next packet that has arrived by `now`, or NULL. It is valid until the next call of this
 * function, or cn_path_destroy. */
CN_API const struct cn_frame *cn_path_receive(cn_path *path, cn_time now);

/* The counts since the path was made. Set `status->size` first. Fails with CN_ERR_INVALID. */
CN_API enum cn_error cn_path_get_status(const cn_path *path, struct cn_path_status *status);

#endif
