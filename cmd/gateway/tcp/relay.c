#include "gateway/tcp/relay.h"

#include "wire/ip.h"

#include <errno.h>
#include <sys/socket.h>

/* A reset from the host waits for the guest to take the data that came before it, unless the guest
 * takes none for this long. A stream that ended well is worth more patience than a cut one. */
#define CUT_STREAM_GRACE (2 * CN_SECOND)
#define WHOLE_STREAM_GRACE (60 * CN_SECOND)

enum { BULK = 256 << 10, SLICES_AT_ONCE = 64, HALF_CLOSED_PROBE_MS = 60 * 1000 };

void relay_put_off_reset(struct relay *relay)
{
    const struct context *context = relay->relays->context;
    relay->reset_at =
        context->loop->now + context->shaper.longest_silence +
        (relay->host.download == HOST_CUT_SHORT ? CUT_STREAM_GRACE : WHOLE_STREAM_GRACE);
}

/* The kernel reports a failure once, and afterwards the socket reads as if it had ended well. EPIPE
 * is its word for a reset that came after the peer's FIN, but only if we have not sent ours. */
void relay_host_failed(struct relay *relay, int error)
{
    if (relay_is_broken(relay))
        return;
    if (error != EPIPE && relay->host.download == HOST_SENDING)
        relay->host.download = HOST_CUT_SHORT;
    relay->host.readable = relay->host.hung_up = true;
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
    relay->guest.ended = true;
    socket_reset_on_close(relay->host.watch.fd, false);
    if (relay->host.ended) /* closing it is next */
        return;
    (void)shutdown(relay->host.watch.fd, SHUT_WR);
    relay->guest.failed |= !probe_when_idle(relay->guest.tcp); /* or the flow might never end */
}

static void pass_on_host_end(struct relay *relay)
{
    relay->host.ended = true;
    relay->guest.ops->close(&relay->guest);
}

uint8_t relay_guest_dscp(const struct relay *relay)
{
    struct cn_tcp_status status = {.size = sizeof status};
    (void)cn_tcp_get_status(relay->guest.tcp, &status);
    return (uint8_t)(status.received_tos & ~(uint32_t)ECN_MASK);
}

/* A program may change it at any time, as ssh does once it has logged in. */
static void follow_dscp(struct relay *relay)
{
    uint8_t dscp = relay_guest_dscp(relay);
    if (dscp != relay->dial.tos)
        socket_set_tos(relay->host.watch.fd,
                       socket_get(relay->host.watch.fd, SOL_SOCKET, SO_DOMAIN), dscp);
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
        sendmsg(relay->host.watch.fd,
                &(struct msghdr){.msg_iov = pieces, .msg_iovlen = (uint8_t)count}, MSG_NOSIGNAL);
    if (written < 0 && errno != EAGAIN) {
        relay_host_failed(relay, errno);
        return false;
    }
    upload_window_note(&relay->window, relay->relays->context, relay->guest.tcp,
                       written < 0 ? 0 : (size_t)written, (size_t)written != offered);
    if (written < 0)
        return false;
    relay->guest.ops->consume(&relay->guest, (size_t)written);
    if (relay->uploaded < BULK && (relay->uploaded += (size_t)written) >= BULK)
        socket_stop_pacing_if_local(relay->host.watch.fd);
    relay->relays->last_upload = relay->relays->context->loop->now;
    return (size_t)written == offered;
}

void relay_upload(struct relay *relay)
{
    while (!relay->guest.ended && !relay_is_broken(relay)) {
        struct cn_slice slices[SLICES_AT_ONCE];
        ptrdiff_t count = relay->guest.ops->peek(&relay->guest, slices, SLICES_AT_ONCE);
        if (count == CN_ERR_END)
            pass_on_guest_end(relay);
        if (count < 0 || !relay->host.writable)
            return;
        relay->host.writable = write_to_host(relay, slices, (size_t)count);
    }
}

void relay_download(struct relay *relay)
{
    while (relay->host.readable && !relay->host.ended) {
        void *space;
        ptrdiff_t room = relay->guest.ops->reserve(&relay->guest, &space);
        if (room < 0)
            return;
        ssize_t length = recv(relay->host.watch.fd, space, (size_t)room, 0);
        int error = length < 0 ? errno : 0;
        relay->guest.ops->commit(&relay->guest, length > 0 ? (size_t)length : 0);
        /* A short read has emptied the socket, unless an end or an urgent mark cut it short. */
        relay->host.readable = length == room || (length > 0 && relay->host.hung_up);
        if (error && error != EAGAIN)
            relay_host_failed(relay, error);
        else if (length == 0 && relay->host.download != HOST_CUT_SHORT)
            pass_on_host_end(relay);
    }
}
