/* The packets of the three early protocols as plain values, and what each format must be able to
 * do with them. No state. */
#ifndef EARLY_WIRE_H
#define EARLY_WIRE_H

#include "base/bytes.h"

#include <catenet/early.h>

enum early_flag {
    EARLY_FIN = 1 << 0, /* REL in 1974 */
    EARLY_SYN = 1 << 1,
    EARLY_RST = 1 << 2,
    EARLY_EOL = 1 << 3, /* EM in 1974 */
    EARLY_BOL = 1 << 4,
    EARLY_ACK = 1 << 5,
    EARLY_URG = 1 << 6
};

/* RFC 761 3.6. */
struct marking {
    uint8_t precedence, security, compartment;
};

/* A whole segment, as its source made it. What a format does not have is zero. */
struct early_segment {
    struct cn_early_endpoint source, destination;
    uint32_t seq, ack;
    uint16_t window, urgent, buffer_size;
    uint16_t id; /* of its IP datagram */
    uint8_t flags;
    struct marking marking;
    const uint8_t *text;
    uint32_t length;
};

/* One packet, which may be only a piece of a segment. */
struct parcel {
    /* Pieces that belong together agree in these. In 1980 the ports are IP's protocol and ID. */
    struct cn_early_endpoint source, destination;
    const uint8_t *packet, *text; /* the text is what a gateway may cut */
    uint32_t packet_length, length;
    uint32_t at; /* where the text belongs: a sequence number, or an offset */
    bool is_first, is_last;
    bool has_syn; /* 1978: it takes a number, so a piece may hold nothing else (4.4.3) */
};

struct early_format {
    uint32_t at_mask;       /* where `at` wraps */
    bool marks_first;       /* otherwise `is_first` is set only where it happens to be known */
    uint8_t address_length; /* 0 if it varies */

    /* False if it is malformed. */
    bool (*read)(const uint8_t *packet, size_t length, struct parcel *parcel);

    /* Makes a segment from its first and last pieces, which may be the same, and all of its text.
     * Returns 0, or the counter for why it is dropped. */
    enum cn_counter (*join)(const struct parcel *first, const struct parcel *last,
                            struct cn_slice text, struct early_segment *segment);

    /* The length of the segment's packet, less its text. */
    uint32_t (*overhead)(const struct early_segment *segment);
    void (*write)(uint8_t *out, const struct early_segment *segment);

    /* How much text the piece at `offset` takes on a network with this MTU; 0 if none fits. */
    uint32_t (*share)(const struct parcel *parcel, uint32_t offset, uint32_t mtu);

    /* Writes that piece, and returns its length. */
    uint32_t (*cut)(uint8_t *out, const struct parcel *parcel, uint32_t offset, uint32_t length);
};

extern const struct early_format format_1974, format_1978, format_1980;

static inline bool carries(const struct early_segment *segment, unsigned flags)
{
    return segment->flags & flags;
}

/* Unused bytes are zero, so addresses compare and hash as plain memory. */
static inline struct cn_early_address early_address_load(const uint8_t *bytes, uint8_t length)
{
    struct cn_early_address address = {.length = length};
    memcpy(address.bytes, bytes, length);
    return address;
}

static inline bool early_address_same(const struct cn_early_address *a,
                                      const struct cn_early_address *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static inline bool early_endpoint_same(const struct cn_early_endpoint *a,
                                       const struct cn_early_endpoint *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

/* The examples of 1974 and 1978 all cut into as few pieces as will do, of equal size. */
static inline uint32_t equal_share(uint32_t remaining, uint32_t room)
{
    if (room == 0 || remaining == 0)
        return 0;
    uint32_t pieces = (remaining + room - 1) / room;
    return (remaining + pieces - 1) / pieces;
}

#endif
