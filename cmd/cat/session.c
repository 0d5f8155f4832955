#include "cat/session.h"

#include "base/util.h"
#include "os/log.h"
#include "os/loop.h"
#include "os/signals.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

/* A pipe that is ready takes PIPE_BUF bytes without blocking, so the stack is never kept waiting.
 * Standard descriptors are shared with other programs, and must not be made non-blocking. */
struct chunk {
    size_t start, end;
    bool is_last;
    char bytes[PIPE_BUF];
};

struct progress {
    struct session *with;
    cn_time now; /* as of the last wake-up */
    struct chunk input, output;
    uint64_t sent, letter_length;
    bool is_connected, has_closed, is_over;
    enum cn_error error;
};

static bool is_empty(const struct chunk *chunk)
{
    return chunk->start == chunk->end;
}

static void take_events(struct progress *progress)
{
    struct session *with = progress->with;
    for (const struct cn_event *event; (event = any_next_event(&with->stack));) {
        (void)any_accept(event, &with->tcp);
        if (event->flags & CN_EVENT_CONNECTED) {
            progress->is_connected = true;
            transport_settle(&with->transport);
        }
        if (event->flags & CN_EVENT_URGENT && with->verbose)
            complain("urgent data lies ahead");
        if (event->flags & CN_EVENT_CLOSED) {
            progress->is_over = true;
            progress->error = event->error;
        }
    }
    for (const struct cn_early_message *message;
         with->verbose && with->stack.early &&
         (message = cn_early_next_message(with->stack.early));)
        complain("type %u, event %s%s%u", message->type,
                 message->code & CN_EARLY_CODE_ERROR ? "E" : "",
                 message->code & CN_EARLY_CODE_PERMANENT ? "P" : "",
                 message->code % CN_EARLY_CODE_PERMANENT);
}

static void send_input(struct progress *progress)
{
    struct chunk *input = &progress->input;
    while (!is_empty(input)) {
        const char *text = input->bytes + input->start;
        size_t length = input->end - input->start;
        const char *line_end = progress->with->by_lines ? memchr(text, '\n', length) : NULL;
        ptrdiff_t taken =
            any_send(progress->with->tcp, text, line_end ? (size_t)(line_end + 1 - text) : length,
                     progress->with->by_lines && !line_end ? CN_SEND_MORE : 0);
        if (taken < 0)
            return;
        input->start += (size_t)taken;
        progress->sent += (uint64_t)taken;
    }
    if (input->is_last && !progress->has_closed)
        any_close(progress->with->tcp);
    progress->has_closed = input->is_last;
}

/* Takes as many letters as fit. */
static void receive_output(struct progress *progress)
{
    struct chunk *output = &progress->output;
    if (!is_empty(output))
        return;
    output->start = output->end = 0;
    while (!output->is_last && output->end < sizeof output->bytes) {
        uint32_t flags;
        ptrdiff_t length = any_receive(progress->with->tcp, output->bytes + output->end,
                                       sizeof output->bytes - output->end, &flags);
        output->is_last = length == CN_ERR_END;
        if (length < 0)
            return;
        output->end += (size_t)length;
        progress->letter_length += (uint64_t)length;
        if (flags & CN_RECEIVED_PUSH && progress->with->verbose && progress->with->stack.early)
            complain("a letter of %llu bytes", (unsigned long long)progress->letter_length);
        progress->letter_length *= !(flags & CN_RECEIVED_PUSH);
    }
}

static void send_packets(struct progress *progress)
{
    struct session *with = progress->with;
    for (const struct cn_packet *packet; (packet = any_output(&with->stack, progress->now));) {
        capture_on_network(with->capture, capture_now(), 1, with->stack.year, packet);
        transport_send(&with->transport, packet);
    }
}

static void receive_packets(struct progress *progress)
{
    enum { AT_ONCE = 64 };
    struct session *with = progress->with;
    struct cn_frame frame;
    for (int count = 0; count < AT_ONCE && transport_receive(&with->transport, &frame); count++) {
        struct cn_slice all = {frame.data, frame.length};
        capture_on_network(
            with->capture, capture_now(), 1, with->stack.year,
            &(struct cn_packet){.slices = &all, .slice_count = 1, .length = all.length});
        any_input(with->port, progress->now, &frame);
        if (!with->transport.is_settled) /* its answer must go to the same sender */
            return;
    }
}

static bool read_input(struct chunk *input)
{
    ssize_t length = read(STDIN_FILENO, input->bytes, sizeof input->bytes);
    input->start = 0;
    input->end = length > 0 ? (size_t)length : 0;
    input->is_last = length == 0;
    return length >= 0 || errno == EAGAIN || errno == EINTR ||
           complain("cannot read the input: %m");
}

static bool write_output(struct chunk *output)
{
    ssize_t length =
        write(STDOUT_FILENO, output->bytes + output->start, output->end - output->start);
    output->start += length > 0 ? (size_t)length : 0;
    return length >= 0 || errno == EAGAIN || errno == EINTR ||
           complain("cannot write the output: %m");
}

/* False if the session must be broken off. */
static bool wait_and_transfer(struct progress *progress, int signals)
{
    struct session *with = progress->with;
    bool reads = progress->is_connected && !progress->is_over && is_empty(&progress->input) &&
                 !progress->input.is_last;
    struct pollfd waits[] = {{with->transport.peer_is_gone ? -1 : with->transport.fd, POLLIN, 0},
                             {reads ? STDIN_FILENO : -1, POLLIN, 0},
                             {is_empty(&progress->output) ? -1 : STDOUT_FILENO, POLLOUT, 0},
                             {signals, POLLIN, 0}};
    bool drains = with->transport.has_backlog ||
                  (with->transport.was_refused && !with->transport.peer_is_gone);
    cn_time now = monotonic_now();
    cn_time deadline = drains ? now : any_deadline(&with->stack);
    cn_time left = deadline > now ? deadline - now : 0;
    struct timespec timeout = {(time_t)(left / CN_SECOND), (long)(left % CN_SECOND * 1000)};
    (void)ppoll(waits, COUNT_OF(waits), deadline == CN_NEVER ? NULL : &timeout, NULL);
    progress->now = monotonic_now();
    if (waits[0].revents || drains)
        receive_packets(progress);
    return (!waits[1].revents || read_input(&progress->input)) &&
           (!waits[2].revents || write_output(&progress->output)) &&
           (!waits[3].revents || complain("interrupted"));
}

/* The loss of the very last packet is no failure if both streams are known to be whole. */
static bool judge(const struct progress *progress)
{
    if (progress->output.is_last && progress->has_closed &&
        any_status(progress->with->tcp).delivered >= progress->sent)
        return true;
    if (progress->error)
        return complain("%s", cn_error_text(progress->error));
    return complain(progress->is_connected ? "the other end has gone"
                                           : "nothing listens on that UDP port");
}

bool session_run(struct session *session)
{
    struct progress progress = {.with = session, .now = monotonic_now()};
    int signals = signals_divert_ending();
    if (signals < 0)
        return false;
    do {
        take_events(&progress);
        if (progress.is_connected) {
            send_input(&progress);
            receive_output(&progress);
        }
        send_packets(&progress);
        if (is_empty(&progress.output) && (progress.is_over || session->transport.peer_is_gone))
            return judge(&progress);
    } while (wait_and_transfer(&progress, signals));
    any_abort(session->tcp);
    send_packets(&progress);
    return false;
}
