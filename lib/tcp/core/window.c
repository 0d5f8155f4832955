#include "tcp/core/window.h"

#include "tcp/core/buffer_share.h"
#include "tcp/core/timestamps.h"

/* A sender in slow start has twice as much on its way as was read in the last round trip, and
 * will double that before it hears from us. It also covers the data that piles up behind a hole. */
enum { BUFFER_PER_ROUND_TRIP = 4 };
#define SHORTEST_PERIOD CN_MILLISECOND

void window_configure(cn_tcp *tcb)
{
    const struct tcp_settings *settings = &tcb->layer->settings;
    uint32_t automatic =
        or_default(tcb->rcv.buffer, min32(settings->initial_buffer, settings->max_receive_buffer));
    tcb->rcv.buffer = or_default(tcb->options->receive_buffer, automatic);
}

uint8_t window_scale_needed(const cn_tcp *tcb)
{
    uint32_t largest =
        or_default(tcb->options->receive_buffer, tcb->layer->settings.max_receive_buffer);
    return (uint8_t)(highest_bit((largest - 1) | UINT16_MAX) - 15); /* at most MOST_WINDOW_SCALE */
}

/* What the buffer and the budget would allow, in whole units of the scale. A connection that holds
 * nothing may always offer a little. */
static uint32_t available(const cn_tcp *tcb, uint8_t scale)
{
    const struct receive_space *rcv = &tcb->rcv;
    uint32_t unit = UINT32_C(1) << scale;
    if (uses_fast_path(tcb) && likely(rcv->queue.length == 0 && rcv->buffer >= unit &&
                                      share_covers_window(tcb, rcv->buffer)))
        return min32(rcv->buffer >> scale, UINT16_MAX) << scale;
    uint32_t room = min32(excess(rcv->buffer, rcv->queue.length), share_for_window(tcb));
    if (rcv->queue.length == 0)
        room = max32(room, max32(min32(rcv->buffer, QUEUE_PROGRESS_BUFFER), unit));
    return min32(room >> scale, UINT16_MAX) << scale;
}

/* What the peer can count on, which a scale may make less than we would accept. */
static uint32_t visible_window(const cn_tcp *tcb)
{
    return receive_window(tcb) >> tcb->rcv.scale << tcb->rcv.scale;
}

/* RFC 9293 3.8.6.2.2: the right edge moves only by a useful amount. */
static bool worth_opening(const cn_tcp *tcb, uint32_t window)
{
    uint32_t useful = min32(tcb->rcv.buffer / 2, tcb->snd.mss);
    if (tcb->rcv.queue.length == 0) /* there is no more to wait for */
        useful = min32(useful, window / 2);
    /* Without SACK, an ACK that changes the window would not count as a duplicate (RFC 5681 2). */
    if (tcb->rcv.out_of_order && !tcb_uses(tcb, CN_FEATURE_SACK) && visible_window(tcb))
        return false;
    return excess(window, visible_window(tcb)) >= max32(useful, 1);
}

uint16_t window_offer(cn_tcp *tcb)
{
    struct receive_space *rcv = &tcb->rcv;
    uint32_t unit = UINT32_C(1) << rcv->scale, window = available(tcb, rcv->scale);
    if (!worth_opening(tcb, window)) {
        /* Rounding up keeps the edge from retreating (SHLD-14), but lets it creep. Once it has
         * crept well past the buffer we round down, and still honour the old edge (RFC 7323 2.4).
         */
        window = receive_window(tcb);
        if ((uint64_t)rcv->queue.length + window < (uint64_t)rcv->buffer + rcv->buffer / 4)
            window += unit - 1;
    }
    uint32_t field = min32(window >> rcv->scale, UINT16_MAX);
    rcv->edge = seq_max(rcv->edge, rcv->nxt + (field << rcv->scale));
    return (uint16_t)field;
}

/* RFC 7323 2.2: the window in a SYN is not scaled. */
uint16_t window_offer_in_syn(cn_tcp *tcb)
{
    uint32_t window = max32(available(tcb, 0), min32(receive_window(tcb), UINT16_MAX));
    tcb->rcv.edge = tcb->rcv.nxt + window;
    return (uint16_t)window;
}

/* A pure receiver has no round-trip samples after the handshake, except from the timestamps that
 * the sender echoes. A sender that pauses makes those too long, so they may rise only slowly. */
void window_note_text(cn_tcp *tcb, const struct segment *seg)
{
    uint32_t rtt = seg->text.length >= tcb->rcv.peer_segment ? timestamp_rtt(tcb, seg) : 0;
    uint32_t known = or_default(tcb->tuning.rtt, tcb->rtt.srtt);
    if (rtt)
        tcb->tuning.rtt = known && rtt > known ? known + min32(rtt - known, known) / 64 : rtt;
}

static void tune(cn_tcp *tcb)
{
    const struct tcp_settings *settings = &tcb->layer->settings;
    struct window_tuning *tuning = &tcb->tuning;
    struct receive_space *rcv = &tcb->rcv;
    cn_time period = max64(or_default(tuning->rtt, tcb->rtt.srtt), SHORTEST_PERIOD);
    cn_time elapsed = now_of(tcb) - tuning->since;
    if (elapsed < period || tcb->options->receive_buffer)
        return;
    uint64_t needed = (rcv->queue.start - tuning->from) * period / elapsed * BUFFER_PER_ROUND_TRIP;
    /* What is not needed fades over some seconds, so that a stall for one loss costs little. */
    cn_time fade_time = max64(4 * CN_SECOND, 64 * period);
    uint32_t faded = rcv->buffer - (uint32_t)(rcv->buffer * min64(elapsed, fade_time) / fade_time);
    rcv->buffer = (uint32_t)min64(max64(needed, max32(faded, settings->initial_buffer)),
                                  settings->max_receive_buffer);
    tuning->since = now_of(tcb);
    tuning->from = rcv->queue.start;
}

/* An update of its own is sent only if it would at least double the window. */
bool window_note_read(cn_tcp *tcb)
{
    tune(tcb);
    if (receive_window(tcb) >= UINT16_MAX / 2 && tcb->acks.last_sent != tcb->rcv.nxt)
        return false; /* it can wait for the ACK that is owed anyway */
    uint32_t window = available(tcb, tcb->rcv.scale);
    return window / 2 >= visible_window(tcb) && worth_opening(tcb, window);
}
