#include "gateway/tcp/upload_window.h"

enum { SHORT_BYTES = 16 << 10, SMALL_WINDOW = 64 << 10, TRIAL_BYTES = 512 << 10 };

/* That is 16 Mbit/s, at which even the guest's largest send buffer is gone in two seconds. */
#define MOST_BLOCKED (250 * CN_MILLISECOND)

/* 0 lets it tune itself. If memory is short, it stays as it is. */
static void set_window(cn_tcp *guest, uint32_t bytes)
{
    struct cn_tcp_options options = {.size = sizeof options};
    (void)cn_tcp_get_options(guest, &options);
    options.receive_buffer = bytes;
    (void)cn_tcp_set_options(guest, &options);
}

/* Only the time for which the host takes nothing counts, since the guest may be slow or far away.
 * On a shaped path a small window would be a bottleneck that nobody has asked for. */
void upload_window_note(struct upload_window *upload, const struct context *context, cn_tcp *guest,
                        size_t written, bool blocked)
{
    cn_time now = context->loop->now;
    if (upload->stage == UPLOAD_FAST)
        return;
    upload->bytes += written;
    upload->blocked_for += upload->blocked_since ? now - upload->blocked_since : 0;
    upload->blocked_since = blocked ? now : 0;
    bool is_trial_over = upload->bytes >= TRIAL_BYTES;
    if (shaper_is_on(&context->shaper) || (is_trial_over && upload->blocked_for < MOST_BLOCKED)) {
        upload->stage = UPLOAD_FAST;
        set_window(guest, 0);
    } else if (upload->stage == UPLOAD_SHORT && upload->bytes >= SHORT_BYTES) {
        upload->stage = UPLOAD_ON_TRIAL;
        set_window(guest, SMALL_WINDOW);
    } else if (is_trial_over) {
        upload->bytes = 0;
        upload->blocked_for = 0;
    }
}
