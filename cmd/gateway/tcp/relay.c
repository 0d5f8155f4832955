#include "gateway/tcp/relay.h"

#include "wire/ip.h"

#include <errno.h>
#include <sys/socket.h>

/* A reset from the host waits for the guest to take the data that came before it, unless the guest
 * takes none for this long. A stream that ended well is worth more patience than a cut one. */
#define CUT_STREAM_GRACE (2 * CN_SECOND)
#define WHOLE_STREAM_GRACE (60 * CN_SECOND)

enum { BULK = 256 << 10, SLICES_AT_ONCE = 64, HALF_CLOSED_PROBE_MS = 60 * 1000 };

/* The guest's side of the streams, which is the far end of the detour if there is one. */
static ptrdiff_t peek_upload(struct relay *relay, struct cn_slice slices[SLICES_AT_ONCE])
{
    return relay->detour ? detour_peek(relay->detour, slices)
                         : cn_tcp_peek(relay->guest, slices, SLICES_AT_ONCE);
}

static void consume_upload(struct relay *relay, size_t length)
{
    if (relay->detour)
        detour_consume(relay->detour, length);
    else
        (void)cn_tcp_consume(relay->guest, length);
}

static ptrdiff_t reserve_download(struct relay *relay, void **space)
{
    return relay->detour ? detour_reserve(relay->detour, space)
                         : cn_tcp_reserve(relay->guest, SIZE_MAX, space);
}

static void commit_download(struct relay *relay, size_t length)
{
    if (relay->detour)
        detour_commit(relay->detour, length);
    else
        (void)cn_tcp_commit(relay->guest, length, 0);
}

static void end_download(struct relay *relay)
{
    relay->host_ended = true;
    if (relay->detour)
        detour_end_download(relay->detour);
    else
        (void)cn_tcp_close(relay->guest);
}

void relay_put_off_reset(struct relay *relay)
{
    const struct context *context = relay->relays->context;
    relay->reset_at = context->loop->now + context->shaper.longest_silence +
                      (relay->host_was_cut ? CUT_STREAM_GRACE : WHOLE_STREAM_GRACE);
}

/* The kernel reports a failure once, and afterwards the socket reads as if it had ended well. EPIPE
 * is its word for a reset that came after the peer's FIN, but only if we have not sent ours. */
void relay_host_failed(struct relay *relay, int error)
{
    if (relay_is_broken(relay))
        return;
    relay->host_was_cut = error != EPIPE && !relay->host_sent_fin;
    relay->readable = relay->hung_up = true;
    relay_put_off_reset(relay);
    list_append(&relay->relays->broken, &relay->in_broken);
}

/* A guest that closed its socket outright will forget it without a word. Only asking tells that
 * from one that is still listening. */
static bool probe_when_idle(cn_tcp *guest)
{
    struct cn_tcp_options options = {.size = sizeof options};
    (void)cn_tcp_get_options(guest, &options);
    options.flags |= CN_TCP_KEEP_ALIVE;
    options.keep_alive_idle_ms = HALF_CLOSED_PROBE_MS;
    return cn_tcp_set_options(guest, &options) == CN_OK;
}

static void pass_on_guest_end(struct relay *relay)
{
    relay->guest_ended = true;
    socket_reset_on_close(relay->host.fd, false);
    if (relay->host_ended) /* closing it is next */
        return;
    (void)shutdown(relay->host.fd, SHUT_WR);
    relay->guest_failed |= !probe_when_idle(relay->guest); /* or the flow might never end */
}

uint8_t relay_guest_dscp(const struct relay *relay)
{
    struct cn_tcp_status status = {.size = sizeof status};
    (void)cn_tcp_get_status(relay->guest, &status);
    return (uint8_t)(status.received_tos & ~(uint32_t)ECN_MASK);
}

/* A program may change it at any time, as ssh does once it has logged in. */
static void follow_dscp(struct relay *relay)
{
    uint8_t dscp = relay_guest_dscp(relay);
    if (dscp != relay->dial.tos)
        socket_set_tos(relay->host.fd, socket_get(relay->host.fd, SOL_SOCKET, SO_DOMAIN), dscp);
    relay->dial.tos = dscp;
}

/* Returns whether the host took all that was offered. */
static bool write_to_host(struct relay *relay, const struct cn_slice *slices, size_t count)
{
    struct iovec pieces[SLICES_AT_ONCE];
    size_t offered = 0;
    for (size_t i = 0; i < count; offered += slices[i++].length)
        pieces[i] = (struct iovec){(void *)slices[i].data, slices[i].length};
    follow_dscp(relay);
    ssize_t written =
        sendmsg(relay->host.fd, &(struct msghdr){.msg_iov = pieces, .msg_iovlen = (uint8_t)count},
                MSG_NOSIGNAL);
    if (written < 0 && errno != EAGAIN) {
        relay_host_failed(relay, errno);
        return false;
    }
    upload_window_note(&relay->window, relay->relays->context, relay->guest,
                       written < 0 ? 0 : (size_t)written, (size_t)written != offered);
    if (written < 0)
        return false;
    consume_upload(relay, (size_t)written);
    if (relay->uploaded < BULK && (relay->uploaded += (size_t)written) >= BULK)
        socket_stop_pacing_if_local(relay->host.fd);
    relay->relays->last_upload = relay->relays->context->loop->now;
    return (size_t)written == offered;
}

void relay_upload(struct relay *relay)
{
    while (!relay->guest_ended && !relay_is_broken(relay)) {
        struct cn_slice slices[SLICES_AT_ONCE];
        ptrdiff_t count = peek_upload(relay, slices);
        if (count == CN_ERR_END)
            pass_on_guest_end(relay);
        if (count < 0 || !relay->writable)
            return;
        relay->writable = write_to_host(relay, slices, (size_t)count);
    }
}

void relay_download(struct relay *relay)
{
    while (relay->readable && !relay->host_ended) {
        void *space;
        ptrdiff_t room = reserve_download(relay, &space);
        if (room < 0)
            return;
        ssize_t length = recv(relay->host.fd, space, (size_t)room, 0);
        int error = length < 0 ? errno : 0;
        commit_download(relay, length > 0 ? (size_t)length : 0);
        /* A short read has emptied the socket, unless an end or an urgent mark cut it short. */
        relay->readable = length == room || (length > 0 && relay->hung_up);
        if (error && error != EAGAIN)
            relay_host_failed(relay, error);
        else if (length == 0 && !relay->host_was_cut)
            end_download(relay);
    }
}
