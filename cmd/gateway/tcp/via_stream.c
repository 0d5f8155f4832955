#include "gateway/tcp/via_stream.h"

#include <stdlib.h>

struct stage {
    size_t start, end;
    uint8_t bytes[16 << 10];
};

struct detour {
    cn_early_tcp *ends[WAYS];  /* the near end sends up */
    struct stage staged[WAYS]; /* at the far end */
    uint64_t committed, given; /* on the way down */
    bool download_ended;
    bool is_whole[WAYS];
};

struct detour *detour_open(struct via *via, enum way way, uint16_t port, void *context)
{
    struct detour *detour = calloc(1, sizeof *detour);
    if (!detour || via_connect(via, way, port, detour->ends) != CN_OK) {
        free(detour);
        return NULL;
    }
    for (enum way end = 0; end < WAYS; end++)
        cn_early_set_context(detour->ends[end], context);
    return detour;
}

void detour_close(struct detour *detour)
{
    for (enum way way = 0; detour && way < WAYS; way++) {
        if (!detour->is_whole[UP] || !detour->is_whole[DOWN])
            cn_early_abort(detour->ends[way]);
        cn_early_release(detour->ends[way]);
    }
    free(detour);
}

static struct cn_early_status status_at(const struct detour *detour, enum way end)
{
    struct cn_early_status status = {.size = sizeof status};
    (void)cn_early_get_status(detour->ends[end], &status);
    return status;
}

static bool has_ended_well(const struct detour *detour, enum way end)
{
    struct cn_early_status status = status_at(detour, end);
    return !status.error && (status.state == CN_EARLY_CLOSED || status.state == CN_EARLY_TIME_WAIT);
}

/* The loss of the very last packet can end one side in an error. If the other has ended well, all
 * the data has arrived. */
static bool has_failed_at(const struct detour *detour, enum way end)
{
    return status_at(detour, end).error && !has_ended_well(detour, way_back(end));
}

bool detour_has_failed(const struct detour *detour)
{
    return has_failed_at(detour, UP) || has_failed_at(detour, DOWN);
}

bool detour_is_connected(const struct detour *detour)
{
    return status_at(detour, UP).state >= CN_EARLY_ESTABLISHED &&
           status_at(detour, DOWN).state >= CN_EARLY_ESTABLISHED;
}

bool detour_is_drained(const struct detour *detour)
{
    return detour->given == detour->committed;
}

/* Of the stream that goes that way. */
static ptrdiff_t receive(struct detour *detour, enum way way, void *buffer, size_t size)
{
    ptrdiff_t length = cn_early_receive(detour->ends[way_back(way)], buffer, size, NULL);
    if (length < CN_ERR_AGAIN && has_ended_well(detour, way))
        length = CN_ERR_END;
    detour->is_whole[way] |= length == CN_ERR_END;
    return length;
}

/* A close before the handshake has ended would abort it. */
static bool may_send(const struct detour *detour, enum way way)
{
    return status_at(detour, way).state >= CN_EARLY_ESTABLISHED;
}

static void take_from_guest(struct detour *detour, cn_tcp *guest)
{
    struct cn_slice slice;
    ptrdiff_t result;
    while ((result = cn_tcp_peek(guest, &slice, 1)) > 0 &&
           (result = cn_early_send(detour->ends[UP], slice.data, slice.length, 0)) > 0)
        (void)cn_tcp_consume(guest, (size_t)result);
    if (result == CN_ERR_END)
        (void)cn_early_close(detour->ends[UP]);
}

static void give_to_guest(struct detour *detour, cn_tcp *guest)
{
    void *space;
    for (ptrdiff_t room;
         (room = cn_tcp_reserve(guest, sizeof detour->staged->bytes, &space)) > 0;) {
        ptrdiff_t length = receive(detour, DOWN, space, (size_t)room);
        (void)cn_tcp_commit(guest, length > 0 ? (size_t)length : 0, 0);
        if (length == CN_ERR_END)
            (void)cn_tcp_close(guest);
        if (length < 0)
            return;
        detour->given += (uint64_t)length;
    }
}

static void send_down(struct detour *detour)
{
    struct stage *stage = &detour->staged[DOWN];
    if (!may_send(detour, DOWN))
        return;
    ptrdiff_t taken = stage->start < stage->end
                          ? cn_early_send(detour->ends[DOWN], stage->bytes + stage->start,
                                          stage->end - stage->start, 0)
                          : 0;
    stage->start += taken > 0 ? (size_t)taken : 0;
    if (detour->download_ended && stage->start == stage->end)
        (void)cn_early_close(detour->ends[DOWN]);
}

void detour_pump(struct detour *detour, cn_tcp *guest)
{
    if (may_send(detour, UP))
        take_from_guest(detour, guest);
    give_to_guest(detour, guest);
    send_down(detour);
}

ptrdiff_t detour_peek(struct detour *detour, struct cn_slice *slice)
{
    struct stage *stage = &detour->staged[UP];
    if (stage->start == stage->end) {
        ptrdiff_t length = receive(detour, UP, stage->bytes, sizeof stage->bytes);
        if (length < 0)
            return length;
        stage->start = 0;
        stage->end = (size_t)length;
    }
    *slice = (struct cn_slice){stage->bytes + stage->start, stage->end - stage->start};
    return 1;
}

void detour_consume(struct detour *detour, size_t length)
{
    detour->staged[UP].start += length;
}

ptrdiff_t detour_reserve(struct detour *detour, void **space)
{
    struct stage *stage = &detour->staged[DOWN];
    *space = stage->bytes;
    return stage->start == stage->end ? (ptrdiff_t)sizeof stage->bytes : CN_ERR_AGAIN;
}

void detour_commit(struct detour *detour, size_t length)
{
    detour->staged[DOWN].start = 0;
    detour->staged[DOWN].end = length;
    detour->committed += length;
    send_down(detour);
}

void detour_end_download(struct detour *detour)
{
    detour->download_ended = true;
    send_down(detour);
}
