#include "tcp/user/options.h"

#include "base/sized.h"
#include "tcp/cc/congestion.h"
#include "tcp/cc/pacer.h"
#include "tcp/cc/window_based.h"
#include "tcp/core/mtu.h"
#include "tcp/core/window.h"

static enum cn_error check_algorithm(const struct cn_congestion *algorithm)
{
    struct cn_congestion copy;
    enum cn_error error =
        sized_read(&copy, sizeof copy, algorithm, SIZE_THROUGH(struct cn_congestion, on_loss));
    if (error)
        return error;
    if (copy.flags & ~(uint32_t)CONGESTION_FLAGS)
        return CN_ERR_UNSUPPORTED;
    return copy.name && copy.on_signal && copy.on_ack ? CN_OK : CN_ERR_INVALID;
}

enum cn_error options_import(struct cn_tcp_options *ours, const struct cn_tcp_options *theirs)
{
    enum cn_error error = sized_read(ours, sizeof *ours, theirs, TCP_OPTIONS_FIRST_SIZE);
    if (error)
        return error;
    ours->size = sizeof *ours;
    ours->ipv4 = NULL;
    if (ours->flags & ~(uint32_t)TCP_FLAGS || ours->reserved[0] || ours->reserved[1] ||
        ours->reserved_too || (!HAS_PACER && ours->max_pacing_rate))
        return CN_ERR_UNSUPPORTED;
    if ((ours->max_segment && ours->max_segment < LEAST_MSS) ||
        ours->send_buffer > LARGEST_BUFFER || ours->receive_buffer > LARGEST_BUFFER ||
        (ours->flags & CN_TCP_NO_ECN && ours->flags & CN_TCP_ASK_ECN))
        return CN_ERR_INVALID;
    if (ours->congestion)
        return check_algorithm(ours->congestion);
    ours->congestion = congestion_default();
    return CN_OK;
}

void cn_tcp_set_context(cn_tcp *tcb, void *context)
{
    tcb->events.context = context;
}

enum cn_error cn_tcp_set_options(cn_tcp *tcb, const struct cn_tcp_options *options)
{
    struct cn_tcp_options wanted;
    enum cn_error error = options_import(&wanted, options);
    if (error)
        return error;
    bool new_algorithm = wanted.congestion != tcb->options->congestion;
    bool new_cap = HAS_PACER && wanted.max_pacing_rate != tcb->options->max_pacing_rate;
    if (!tcb_set_options(tcb, &wanted))
        return CN_ERR_NO_MEMORY;
    if (new_cap) /* a low one may have put the next burst far off */
        pacer_hold(tcb, 0);
    if (new_algorithm)
        congestion_hand_over(tcb);
    if (has_ended(tcb))
        return CN_OK;
    window_configure(tcb);
    mtu_update_mss(tcb);
    tcb_wake(tcb);
    return CN_OK;
}

enum cn_error cn_tcp_get_options(const cn_tcp *tcb, struct cn_tcp_options *options)
{
    struct cn_tcp_options ours = *tcb->options;
    ours.tos = tcb->tos;
    return sized_write(options, TCP_OPTIONS_FIRST_SIZE, &ours, sizeof ours);
}
