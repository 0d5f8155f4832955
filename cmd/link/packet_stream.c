#include "link/packet_stream.h"

#include "base/bytes.h"
#include "os/log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum {
    PREFIX = 4,
    INPUT_SIZE = 2 * (PREFIX + CN_MAX_PACKET),
    OUTPUT_SIZE = 32 * (PREFIX + CN_MAX_PACKET)
};

struct span {
    size_t start, end;
};

struct packet_stream {
    struct span in, out;
    uint8_t input[INPUT_SIZE], output[OUTPUT_SIZE];
};

struct packet_stream *packet_stream_new(void)
{
    return calloc(1, sizeof(struct packet_stream));
}

void packet_stream_free(struct packet_stream *stream)
{
    free(stream);
}

void packet_stream_empty(struct packet_stream *stream)
{
    stream->in = stream->out = (struct span){0};
}

static void move_to_front(uint8_t *bytes, struct span *span)
{
    memmove(bytes, bytes + span->start, span->end - span->start);
    *span = (struct span){0, span->end - span->start};
}

bool packet_stream_has_more(const struct packet_stream *stream)
{
    size_t held = stream->in.end - stream->in.start;
    if (held < PREFIX)
        return false;
    uint32_t length = load32(stream->input + stream->in.start);
    return held - PREFIX >= length || length > CN_MAX_PACKET;
}

bool packet_stream_read(struct packet_stream *stream, int fd, void *buffer, struct cn_frame *frame)
{
    while (!packet_stream_has_more(stream)) {
        move_to_front(stream->input, &stream->in);
        ssize_t got = recv(fd, stream->input + stream->in.end, INPUT_SIZE - stream->in.end, 0);
        if (got == 0)
            errno = EPIPE;
        if (got <= 0)
            return false;
        stream->in.end += (size_t)got;
    }
    uint32_t length = load32(stream->input + stream->in.start);
    if (length > CN_MAX_PACKET) {
        errno = EPROTO;
        return complain("the socket does not carry QEMU's stream of packets: one claims %u bytes",
                        length);
    }
    *frame =
        (struct cn_frame){.data = memcpy(buffer, stream->input + stream->in.start + PREFIX, length),
                          .length = length};
    stream->in.start += PREFIX + length;
    return true;
}

void packet_stream_write(struct packet_stream *stream, const struct cn_packet *packet)
{
    if (stream->out.end + PREFIX + packet->length > OUTPUT_SIZE)
        move_to_front(stream->output, &stream->out);
    if (stream->out.end + PREFIX + packet->length > OUTPUT_SIZE)
        return;
    uint8_t *at = stream->output + stream->out.end;
    store32(at, (uint32_t)packet->length);
    stream->out.end += PREFIX + cn_packet_copy(packet, at + PREFIX, packet->length);
}

/* With no other end, what was written is lost; if it has gone, reading will say so. */
bool packet_stream_flush(struct packet_stream *stream, int fd)
{
    struct span *out = &stream->out;
    ssize_t sent =
        out->end ? send(fd, stream->output + out->start, out->end - out->start, MSG_NOSIGNAL) : 0;
    if (sent < 0 && errno == EAGAIN)
        return false;
    out->start = sent < 0 ? out->end : out->start + (size_t)sent;
    if (out->start == out->end)
        *out = (struct span){0};
    return out->end == 0;
}

/* One that the socket refuses for any other reason is lost like any packet. */
bool packet_stream_flush_singly(struct packet_stream *stream, int fd)
{
    for (struct span *out = &stream->out; out->start < out->end;) {
        const uint8_t *record = stream->output + out->start;
        if (send(fd, record + PREFIX, load32(record), MSG_NOSIGNAL) < 0 && errno == EAGAIN)
            return false;
        out->start += PREFIX + load32(record);
    }
    stream->out = (struct span){0};
    return true;
}
