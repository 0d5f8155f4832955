#include "gateway/tcp/guest_stream.h"

static ptrdiff_t direct_peek(struct guest_stream *stream, struct cn_slice *slices, size_t max)
{
    return cn_tcp_peek(stream->tcp, slices, max);
}

static void direct_consume(struct guest_stream *stream, size_t length)
{
    (void)cn_tcp_consume(stream->tcp, length);
}

static ptrdiff_t direct_reserve(struct guest_stream *stream, void **space)
{
    return cn_tcp_reserve(stream->tcp, SIZE_MAX, space);
}

static void direct_commit(struct guest_stream *stream, size_t length)
{
    (void)cn_tcp_commit(stream->tcp, length, 0);
}

static void direct_close(struct guest_stream *stream)
{
    (void)cn_tcp_close(stream->tcp);
}

static bool always(const struct guest_stream *stream)
{
    (void)stream;
    return true;
}

static void direct_pump(struct guest_stream *stream, bool is_open)
{
    (void)stream;
    (void)is_open;
}

static void direct_release(struct guest_stream *stream)
{
    (void)stream;
}

const struct guest_stream_ops direct_stream_ops = {
    .peek = direct_peek,
    .consume = direct_consume,
    .reserve = direct_reserve,
    .commit = direct_commit,
    .close = direct_close,
    .is_ready = always,
    .is_drained = always,
    .pump = direct_pump,
    .release = direct_release,
};
