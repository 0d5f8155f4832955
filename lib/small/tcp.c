/* In place of the files of lib/tcp that the small profile leaves out. */
#include "tcp/tcp.h"
#include "tcp/cc/cubic.h"
#include "tcp/cc/delivery_rate.h"
#include "tcp/cc/pacer.h"
#include "tcp/cc/validation.h"
#include "tcp/cc/window_based.h"
#include "tcp/core/fast_open.h"
#include "tcp/core/ip_options.h"
#include "tcp/receive/fast_ack.h"
#include "tcp/recovery/frto.h"
#include "tcp/recovery/mtu_probe.h"
#include "tcp/recovery/tail_loss_probe.h"
#include "tcp/recovery/undo.h"
#include "tcp/send/fast_send.h"

/* cc/cubic.c */

const struct cn_congestion *congestion_default(void)
{
    return cn_congestion_reno();
}

bool is_cubic(const struct cn_congestion *algorithm)
{
    return false;
}

void cubic_on_ack(struct cn_sender *sender, const struct cn_delivery *delivery)
{
}

void cubic_on_signal(struct cn_sender *sender, enum cn_congestion_signal signal)
{
}

/* fast_input.c, fast_output.c, fast_ack.c and fast_send.c: every packet takes the plain path. */

size_t tcp_fast_input(struct tcp_layer *layer, const cn_interface *iface,
                      const struct cn_frame *frames, size_t count)
{
    return 0;
}

bool tcp_fast_turn(cn_tcp *tcb)
{
    return false;
}

bool fast_ack_applies(const cn_tcp *tcb, const struct segment *seg)
{
    return false;
}

void fast_ack_take(cn_tcp *tcb, uint32_t advanced)
{
}

bool segments_are_simple(const cn_tcp *tcb)
{
    return false;
}

bool fast_send_applies(const cn_tcp *tcb)
{
    return false;
}

void fast_send_burst(cn_tcp *tcb, const struct burst *burst)
{
}

void fast_send_bare(cn_tcp *tcb, uint32_t seq, unsigned flags)
{
}

/* ip_options.c: there are no IPv4 options. */

enum cn_error ip_options_import(struct ip_options *ip_options,
                                const struct cn_ipv4_options *options,
                                const struct cn_address *remote, bool routes_allowed)
{
    *ip_options = (struct ip_options){0};
    return options ? CN_ERR_UNSUPPORTED : CN_OK;
}

bool ip_options_copy(struct memory *memory, struct ip_options **copy,
                     const struct ip_options *ip_options)
{
    return true;
}

bool ip_options_reverse_route(struct memory *memory, struct ip_options **ip_options,
                              const struct source_route *arrived, const struct cn_address *remote)
{
    return false;
}

/* fast_open.c: CN_TCP_FAST_OPEN is refused, so no cookie is ever made or kept. */

struct fast_open_cookie fast_open_make_cookie(const cn_tcp *tcb)
{
    return (struct fast_open_cookie){0};
}

bool fast_open_cookie_valid(const cn_tcp *tcb, const struct fast_open_cookie *cookie)
{
    return false;
}

void fast_open_note_unvalidated(struct tcp_layer *layer)
{
}

uint32_t fast_open_pending(struct tcp_layer *layer)
{
    return 0;
}

bool fast_open_plan(const cn_tcp *tcb, struct fast_open_cookie *cookie, uint32_t *length)
{
    return false;
}

void fast_open_learn(const cn_tcp *tcb, const struct segment *syn_ack)
{
}

void fast_open_failed(const cn_tcp *tcb)
{
}

void fast_open_destroy(struct tcp_layer *layer)
{
}

/* mtu_probe.c: only ICMP lowers the segment size, and nothing raises it again. */

void mtu_on_timeout(cn_tcp *tcb)
{
}

void mtu_expire_guess(cn_tcp *tcb)
{
}

uint32_t mtu_probe_wanted(cn_tcp *tcb)
{
    return 0;
}

void mtu_probe_sent(cn_tcp *tcb, uint32_t start, uint32_t length)
{
}

bool mtu_is_probe(const cn_tcp *tcb, const struct sent *sent)
{
    return false;
}

void mtu_probe_lost(cn_tcp *tcb, bool alone)
{
}

void mtu_on_ack(cn_tcp *tcb)
{
}

/* pacer.c: whatever the window allows leaves at once. */

uint64_t pacer_rate(const cn_tcp *tcb)
{
    return 0;
}

void pacer_begin_turn(cn_tcp *tcb)
{
}

bool pacer_is_ready(const cn_tcp *tcb)
{
    return true;
}

uint32_t pacer_allowance(cn_tcp *tcb, uint32_t wanted)
{
    return wanted;
}

void pacer_note_sent(cn_tcp *tcb, uint32_t length)
{
}

void pacer_hold(cn_tcp *tcb, cn_time duration)
{
}

cn_time pacer_deadline(const cn_tcp *tcb)
{
    return CN_NEVER;
}

void pacer_restart(cn_tcp *tcb)
{
}

/* undo.c: a reduction stands, even if the retransmission proves needless. */

void undo_prepare(cn_tcp *tcb)
{
}

void undo_note_resent(cn_tcp *tcb, uint32_t seq, uint32_t length)
{
}

bool undo_is_called_for(cn_tcp *tcb, const struct ack_info *ack)
{
    return false;
}

void undo_restore(cn_tcp *tcb)
{
}

/* frto.c: every timeout is taken at its word. */

void frto_on_timeout(cn_tcp *tcb)
{
}

bool frto_finds_spurious(cn_tcp *tcb, const struct ack_info *ack)
{
    return false;
}

bool frto_is_testing(const cn_tcp *tcb)
{
    return false;
}

/* validation.c: only idleness reduces an unused window. */

void validation_on_ack(cn_tcp *tcb, const struct cn_delivery *delivery, uint32_t resent)
{
}

void validation_on_signal(cn_tcp *tcb, enum cn_congestion_signal signal)
{
}

bool validation_holds_window(const cn_tcp *tcb)
{
    return false;
}

/* delivery_rate.c: there are no samples of the delivery rate. */

void rate_stamp(cn_tcp *tcb, uint32_t start, struct stamp *stamp)
{
}

void rate_sample(cn_tcp *tcb, const struct arrived *latest, struct cn_delivery *delivery)
{
}

void rate_restart(cn_tcp *tcb)
{
}

void rate_mark_app_limited(cn_tcp *tcb)
{
}

void rate_check_app_limited(cn_tcp *tcb)
{
}

/* tail_loss_probe.c: the loss of a tail waits for the retransmission timeout. */

void tlp_schedule(cn_tcp *tcb)
{
}

void tlp_on_timer(cn_tcp *tcb)
{
}

bool tlp_is_due(const cn_tcp *tcb)
{
    return false;
}

void tlp_sent(cn_tcp *tcb, bool is_retransmission)
{
}

bool tlp_repaired_loss(cn_tcp *tcb, const struct ack_info *ack)
{
    return false;
}

void tlp_cancel(cn_tcp *tcb)
{
}
