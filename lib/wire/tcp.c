#include "wire/tcp.h"

#include "base/bytes.h"

enum {
    END = 0,
    NOP = 1,
    MSS = 2,
    WINDOW_SCALE = 3,
    SACK_PERMITTED = 4,
    SACK = 5,
    TIMESTAMPS = 8,
    FAST_OPEN = 34
};

static void parse_syn_option(uint8_t kind, const uint8_t *value, size_t length,
                             struct tcp_header *header)
{
    if (kind == MSS && length == 2) {
        header->mss = load16(value);
    } else if (kind == WINDOW_SCALE && length == 1) {
        header->has_window_scale = true;
        header->window_scale = value[0];
    } else if (kind == SACK_PERMITTED && length == 0) {
        header->sack_permitted = true;
    } else if (kind == FAST_OPEN && length % 2 == 0 && length != 2 &&
               length <= TCP_LONGEST_COOKIE) {
        header->has_fast_open = true;
        header->cookie.length = (uint8_t)length;
        memcpy(header->cookie.bytes, value, length);
    }
}

/* An unknown option is ignored (MUST-6), and so is a known one of the wrong length. */
static void parse_option(uint8_t kind, const uint8_t *value, size_t length,
                         struct tcp_header *header)
{
    if (kind == TIMESTAMPS && length == 8) {
        header->has_timestamps = true;
        header->ts_value = load32(value);
        header->ts_echo = load32(value + 4);
    } else if (kind == SACK && length % 8 == 0) {
        header->sack_count = (uint8_t)(length / 8);
        for (size_t i = 0; i < header->sack_count; i++)
            header->sack[i] = (struct sack_block){load32(value + 8 * i), load32(value + 8 * i + 4)};
    } else if (header->flags & TCP_SYN) {
        parse_syn_option(kind, value, length, header);
    }
}

uint32_t tcp_parse(const uint8_t *data, size_t length, struct tcp_header *header)
{
    uint32_t end = length < TCP_HEADER ? 0 : (uint32_t)(data[12] >> 4) * 4;
    if (end < TCP_HEADER || end > length)
        return 0;
    *header = (struct tcp_header){
        .source_port = load16(data),
        .destination_port = load16(data + 2),
        .seq = load32(data + 4),
        .ack = load32(data + 8),
        .flags = data[13],
        .window = load16(data + 14),
        .urgent = load16(data + 18),
    };
    for (uint32_t at = TCP_HEADER; at < end && data[at] != END;) {
        if (data[at] == NOP) {
            at++;
            continue;
        }
        uint32_t size = end - at < 2 ? 0 : data[at + 1];
        if (size < 2 || size > end - at) /* MUST-7 */
            return 0;
        parse_option(data[at], data + at + 2, size - 2, header);
        at += size;
    }
    return end;
}

/* Options are laid out as Linux does, the order that middleboxes have seen most: each is padded in
 * front to whole words, and SACK-permitted takes the place of the timestamps' padding. */
static uint32_t padded(uint32_t length)
{
    return (length + 3) & ~3U;
}

uint32_t tcp_header_length(const struct tcp_header *header)
{
    uint32_t length = TCP_HEADER + (header->has_timestamps ? TCP_TIMESTAMPS_LENGTH : 0U) +
                      (header->sack_count ? 4 + 8U * header->sack_count : 0);
    if (!(header->flags & TCP_SYN))
        return length;
    return length + (header->mss ? 4 : 0) + (header->has_window_scale ? 4 : 0) +
           (header->sack_permitted && !header->has_timestamps ? 4 : 0) +
           (header->has_fast_open ? padded(2U + header->cookie.length) : 0);
}

/* Returns where the option's value goes, and moves `out` past it. */
static uint8_t *begin_option(uint8_t **out, uint8_t kind, uint32_t value_length)
{
    uint32_t size = 2 + value_length;
    for (uint32_t i = size; i < padded(size); i++)
        *(*out)++ = NOP;
    uint8_t *option = *out;
    option[0] = kind;
    option[1] = (uint8_t)size;
    *out += size;
    return option + 2;
}

static void emit_options(uint8_t *out, const struct tcp_header *header)
{
    bool syn = header->flags & TCP_SYN;
    if (syn && header->mss)
        store16(begin_option(&out, MSS, 2), header->mss);
    if (header->has_timestamps) {
        uint8_t *padding = out, *value = begin_option(&out, TIMESTAMPS, 8);
        store32(value, header->ts_value);
        store32(value + 4, header->ts_echo);
        if (syn && header->sack_permitted)
            store16(padding, SACK_PERMITTED << 8 | 2);
    } else if (syn && header->sack_permitted) {
        begin_option(&out, SACK_PERMITTED, 0);
    }
    if (syn && header->has_window_scale)
        *begin_option(&out, WINDOW_SCALE, 1) = header->window_scale;
    if (syn && header->has_fast_open)
        memcpy(begin_option(&out, FAST_OPEN, header->cookie.length), header->cookie.bytes,
               header->cookie.length);
    if (header->sack_count) {
        uint8_t *value = begin_option(&out, SACK, 8U * header->sack_count);
        for (size_t i = 0; i < header->sack_count; i++) {
            store32(value + 8 * i, header->sack[i].start);
            store32(value + 8 * i + 4, header->sack[i].end);
        }
    }
}

void tcp_emit(uint8_t *out, const struct tcp_header *header)
{
    store16(out, header->source_port);
    store16(out + 2, header->destination_port);
    store32(out + 4, header->seq);
    store32(out + 8, header->ack);
    out[12] = (uint8_t)(tcp_header_length(header) / 4 << 4);
    out[13] = header->flags;
    store16(out + 14, header->window);
    store16(out + TCP_CHECKSUM_AT, 0);
    store16(out + 18, header->urgent);
    emit_options(out + TCP_HEADER, header);
}
