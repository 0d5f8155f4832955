#include "gateway/tcp/via_stream.h"

#include <stdlib.h>

struct stage {
    size_t start, end;
    uint8_t bytes[16 << 10];
};

struct early_connection {
    cn_early_tcp *ends[WAYS];  /* the near end sends up */
    struct stage staged[WAYS]; /* at the far end */
    uint64_t committed, given; /* on the way down */
    bool download_ended;
    bool is_whole[WAYS];
};

static struct cn_early_status status_at(const struct early_connection *early, enum way end)
{
    struct cn_early_status status = {.size = sizeof status};
    (void)cn_early_get_status(early->ends[end], &status);
    return status;
}

static bool has_ended_well(const struct early_connection *early, enum way end)
{
    struct cn_early_status status = status_at(early, end);
    return !status.error && (status.state == CN_EARLY_CLOSED || status.state == CN_EARLY_TIME_WAIT);
}

/* The loss of the very last packet can end one side in an error. If the other has ended well, all
 * the data has arrived. */
static bool has_failed_at(const struct early_connection *early, enum way end)
{
    return status_at(early, end).error && !has_ended_well(early, way_back(end));
}

/* Of the stream that goes that way. */
static ptrdiff_t receive(struct early_connection *early, enum way way, void *buffer, size_t size)
{
    ptrdiff_t length = cn_early_receive(early->ends[way_back(way)], buffer, size, NULL);
    if (length < CN_ERR_AGAIN && has_ended_well(early, way))
        length = CN_ERR_END;
    early->is_whole[way] |= length == CN_ERR_END;
    return length;
}

/* A close before the handshake has ended would abort it. */
static bool may_send(const struct early_connection *early, enum way way)
{
    return status_at(early, way).state >= CN_EARLY_ESTABLISHED;
}

static void take_from_guest(struct early_connection *early, cn_tcp *guest)
{
    struct cn_slice slice;
    ptrdiff_t result;
    while ((result = cn_tcp_peek(guest, &slice, 1)) > 0 &&
           (result = cn_early_send(early->ends[UP], slice.data, slice.length, 0)) > 0)
        (void)cn_tcp_consume(guest, (size_t)result);
    if (result == CN_ERR_END)
        (void)cn_early_close(early->ends[UP]);
}

static void give_to_guest(struct early_connection *early, cn_tcp *guest)
{
    void *space;
    for (ptrdiff_t room; (room = cn_tcp_reserve(guest, sizeof early->staged->bytes, &space)) > 0;) {
        ptrdiff_t length = receive(early, DOWN, space, (size_t)room);
        (void)cn_tcp_commit(guest, length > 0 ? (size_t)length : 0, 0);
        if (length == CN_ERR_END)
            (void)cn_tcp_close(guest);
        if (length < 0)
            return;
        early->given += (uint64_t)length;
    }
}

static void send_down(struct early_connection *early)
{
    struct stage *stage = &early->staged[DOWN];
    if (!may_send(early, DOWN))
        return;
    ptrdiff_t taken = stage->start < stage->end
                          ? cn_early_send(early->ends[DOWN], stage->bytes + stage->start,
                                          stage->end - stage->start, 0)
                          : 0;
    stage->start += taken > 0 ? (size_t)taken : 0;
    if (early->download_ended && stage->start == stage->end)
        (void)cn_early_close(early->ends[DOWN]);
}

static void via_pump(struct guest_stream *stream, bool is_open)
{
    struct early_connection *early = stream->state;
    if (is_open) {
        if (may_send(early, UP))
            take_from_guest(early, stream->tcp);
        give_to_guest(early, stream->tcp);
        send_down(early);
    }
    stream->failed |= has_failed_at(early, UP) || has_failed_at(early, DOWN);
}

static bool via_is_ready(const struct guest_stream *stream)
{
    return may_send(stream->state, UP) && may_send(stream->state, DOWN);
}

static bool via_is_drained(const struct guest_stream *stream)
{
    const struct early_connection *early = stream->state;
    return early->given == early->committed;
}

static ptrdiff_t via_peek(struct guest_stream *stream, struct cn_slice *slices, size_t max)
{
    (void)max;
    struct early_connection *early = stream->state;
    struct stage *stage = &early->staged[UP];
    if (stage->start == stage->end) {
        ptrdiff_t length = receive(early, UP, stage->bytes, sizeof stage->bytes);
        if (length < 0)
            return length;
        stage->start = 0;
        stage->end = (size_t)length;
    }
    slices[0] = (struct cn_slice){stage->bytes + stage->start, stage->end - stage->start};
    return 1;
}

static void via_consume(struct guest_stream *stream, size_t length)
{
    struct early_connection *early = stream->state;
    early->staged[UP].start += length;
}

static ptrdiff_t via_reserve(struct guest_stream *stream, void **space)
{
    struct early_connection *early = stream->state;
    struct stage *stage = &early->staged[DOWN];
    *space = stage->bytes;
    return stage->start == stage->end ? (ptrdiff_t)sizeof stage->bytes : CN_ERR_AGAIN;
}

static void via_commit(struct guest_stream *stream, size_t length)
{
    struct early_connection *early = stream->state;
    early->staged[DOWN].start = 0;
    early->staged[DOWN].end = length;
    early->committed += length;
    send_down(early);
}

static void via_end_download(struct guest_stream *stream)
{
    struct early_connection *early = stream->state;
    early->download_ended = true;
    send_down(early);
}

/* The early connection is aborted unless both of its streams are whole. */
static void via_release(struct guest_stream *stream)
{
    struct early_connection *early = stream->state;
    for (enum way way = 0; way < WAYS; way++) {
        if (!early->is_whole[UP] || !early->is_whole[DOWN])
            cn_early_abort(early->ends[way]);
        cn_early_release(early->ends[way]);
    }
    free(early);
}

static const struct guest_stream_ops via_stream_ops = {
    .peek = via_peek,
    .consume = via_consume,
    .reserve = via_reserve,
    .commit = via_commit,
    .close = via_end_download,
    .is_ready = via_is_ready,
    .is_drained = via_is_drained,
    .pump = via_pump,
    .release = via_release,
};

bool via_stream_open(struct guest_stream *stream, struct via *via, enum way way, void *context)
{
    struct cn_tcp_status status = {.size = sizeof status};
    (void)cn_tcp_get_status(stream->tcp, &status);
    uint16_t server_port = way == UP ? status.local.port : status.remote.port;
    struct early_connection *early = calloc(1, sizeof *early);
    if (!early || via_connect(via, way, server_port, early->ends) != CN_OK) {
        free(early);
        return false;
    }
    for (enum way end = 0; end < WAYS; end++)
        cn_early_set_context(early->ends[end], context);
    stream->ops = &via_stream_ops;
    stream->state = early;
    return true;
}
