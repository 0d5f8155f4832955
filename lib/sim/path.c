#include "base/list.h"
#include "base/memory.h"
#include "base/sized.h"
#include "wire/ethernet.h"
#include "wire/ip.h"
#include "wire/ip_rewrite.h"

#include <catenet/path.h>

#define LONGEST_TIME (3600 * CN_SECOND)
#define FASTEST_RATE UINT64_C(1000000000000)
enum { LEAST_QUEUE = 32 << 10 };

struct transit {
    struct list_node node;
    cn_time leaves, arrives;                  /* the line, and the far end */
    enum { UNDECIDED, SPARED, CUT_OFF } fate; /* decided if the options changed after it arrived */
    struct cn_frame frame;
    uint8_t bytes[];
};

/* Only the first of each list can arrive, so none overtakes another there, and no sorting is
 * needed. */
enum lane { ON_TIME, LATE, LANES };

struct cn_path {
    struct cn_path_options options;
    struct cn_path_status status;
    struct list lanes[LANES];
    struct transit *lent;
    cn_time line_free_at;
    uint64_t line_remainder; /* of a microsecond, in units of 1/rate */
    uint64_t seed, draws;
    bool in_burst;
    struct memory memory;
};

/* SplitMix64 (Steele, Lea and Flood, 2014). Nothing here is secret. */
static uint64_t mix(uint64_t seed, uint64_t index)
{
    uint64_t bits = seed + index * 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

static uint64_t draw(cn_path *path)
{
    return mix(path->seed, ++path->draws);
}

static bool happens(cn_path *path, uint32_t chance)
{
    return chance && draw(path) % CN_CERTAIN < chance;
}

/* When the line will have done at the new rate what it would have done by `time` at the old. */
static cn_time rescale(cn_time time, cn_time now, uint64_t old_rate, uint64_t new_rate)
{
    return time <= now ? time : now + (new_rate ? (time - now) * old_rate / new_rate : 0);
}

static void change_rate(cn_path *path, cn_time now, uint64_t rate)
{
    path->line_free_at = rescale(path->line_free_at, now, path->options.rate, rate);
    path->line_remainder = 0;
    for (enum lane lane = 0; lane < LANES; lane++)
        LIST_EACH (node, &path->lanes[lane]) {
            struct transit *transit = CONTAINER_OF(node, struct transit, node);
            cn_time delay = transit->arrives - transit->leaves;
            transit->leaves = rescale(transit->leaves, now, path->options.rate, rate);
            transit->arrives = transit->leaves + delay;
        }
}

static bool is_cut_off(const cn_path *path, const struct transit *transit)
{
    return transit->fate == UNDECIDED ? path->options.flags & CN_PATH_CUT
                                      : transit->fate == CUT_OFF;
}

static void decide_fates(cn_path *path, cn_time now)
{
    for (enum lane lane = 0; lane < LANES; lane++)
        LIST_EACH (node, &path->lanes[lane]) {
            struct transit *transit = CONTAINER_OF(node, struct transit, node);
            if (transit->arrives > now)
                break;
            transit->fate = is_cut_off(path, transit) ? CUT_OFF : SPARED;
        }
}

/* By way of milliseconds, so that the product fits. */
static uint32_t default_queue(const struct cn_path_options *options)
{
    uint64_t bytes_a_millisecond = options->rate / 8 / (CN_SECOND / CN_MILLISECOND);
    return max32(saturate32(bytes_a_millisecond * 2 * options->delay / CN_MILLISECOND),
                 LEAST_QUEUE);
}

enum cn_error cn_path_set_options(cn_path *path, cn_time now, const struct cn_path_options *options)
{
    struct cn_path_options wanted;
    enum cn_error error =
        sized_read(&wanted, sizeof wanted, options, SIZE_THROUGH(struct cn_path_options, corrupt));
    if (error)
        return error;
    if (wanted.flags & ~(uint32_t)CN_PATH_CUT || wanted.link > CN_LINK_ETHERNET)
        return CN_ERR_UNSUPPORTED;
    if (max32(max32(wanted.loss, wanted.reorder), max32(wanted.duplicate, wanted.corrupt)) >
            CN_CERTAIN ||
        max64(max64(wanted.delay, wanted.jitter), wanted.reorder_delay) > LONGEST_TIME ||
        wanted.rate > FASTEST_RATE)
        return CN_ERR_INVALID;
    if (!wanted.queue)
        wanted.queue = default_queue(&wanted);
    if (!wanted.reorder_delay)
        wanted.reorder_delay = max64(wanted.delay / 4, CN_MILLISECOND);
    decide_fates(path, now);
    if (wanted.rate != path->options.rate)
        change_rate(path, now, wanted.rate);
    path->options = wanted;
    return CN_OK;
}

enum cn_error cn_path_create(const struct cn_memory *memory, uint64_t seed,
                             const struct cn_path_options *options, cn_path **path)
{
    struct memory budget;
    enum cn_error error = memory_init(&budget, memory);
    if (error)
        return error;
    cn_path *made = memory_allocate(&budget, sizeof *made, NEED_VITAL);
    if (!made)
        return CN_ERR_NO_MEMORY;
    *made = (cn_path){.seed = mix(seed, 1), .memory = budget};
    for (enum lane lane = 0; lane < LANES; lane++)
        list_init(&made->lanes[lane]);
    error = cn_path_set_options(made, 0, options);
    if (error)
        cn_path_destroy(made);
    else
        *path = made;
    return error;
}

static void discard(cn_path *path, struct transit *transit)
{
    if (transit)
        memory_release(&path->memory, transit, sizeof *transit + transit->frame.length);
}

void cn_path_destroy(cn_path *path)
{
    if (!path)
        return;
    while (cn_path_receive(path, CN_NEVER))
        continue;
    memory_release_owner(&path->memory, path, sizeof *path);
}

/* Gilbert's model: a burst ends with a chance of one in its mean length, and begins as often as
 * gives the wanted share. */
static bool is_lost(cn_path *path)
{
    uint64_t loss = path->options.loss, burst = path->options.loss_burst;
    if (burst <= 1 || loss == 0 || loss == CN_CERTAIN)
        return happens(path, path->options.loss);
    uint64_t whole = burst * (CN_CERTAIN - loss);
    if (whole < loss) /* so high a share needs longer bursts */
        return happens(path, path->options.loss);
    path->in_burst = path->in_burst ? draw(path) % burst != 0 : draw(path) % whole < loss;
    return path->in_burst;
}

static size_t link_header(const cn_path *path, size_t length)
{
    return path->options.link == CN_LINK_ETHERNET ? min_size(ETHERNET_HEADER, length) : 0;
}

/* Books the line. Returns when the packet's last bit has left, or CN_NEVER if the queue is full. */
static cn_time take_line(cn_path *path, cn_time now, size_t length)
{
    uint64_t rate = path->options.rate;
    if (rate == 0)
        return now;
    if (path->line_free_at < now) {
        path->line_free_at = now;
        path->line_remainder = 0;
    }
    if (path->line_free_at - now > (uint64_t)path->options.queue * 8 * CN_SECOND / rate)
        return CN_NEVER;
    path->line_remainder += (uint64_t)length * 8 * CN_SECOND;
    path->line_free_at += path->line_remainder / rate;
    path->line_remainder %= rate;
    return path->line_free_at;
}

static void alter(cn_path *path, struct transit *transit, cn_time waited)
{
    bool marks = path->options.mark_after && waited > path->options.mark_after;
    bool corrupts = happens(path, path->options.corrupt) &&
                    transit->frame.offload.checksum == CN_CHECKSUM_PRESENT;
    size_t skipped = link_header(path, transit->frame.length),
           length = transit->frame.length - skipped;
    uint8_t *packet = transit->bytes + skipped;
    struct ip_header header;
    bool is_ip = (marks || corrupts) && ip_parse(packet, length, &header);
    if (marks && is_ip && header.tos & ECN_MASK) {
        ip_mark_congestion(packet);
        path->status.marked++;
    }
    if (corrupts && length && (is_ip || !skipped)) {
        uint64_t bit = draw(path) % ((uint64_t)length * 8);
        packet[bit / 8] ^= (uint8_t)(1U << bit % 8);
        path->status.corrupted++;
    }
}

/* From 0 to twice the jitter. It wanders between random values, slowly enough that no packet would
 * overtake another; holding packets back to keep their order would raise the mean. */
static cn_time wander(const cn_path *path, cn_time time)
{
    enum { JITTERS_APART = 8, STEPS = 1 << 16 };
    cn_time jitter = path->options.jitter, span = JITTERS_APART * jitter;
    if (!jitter)
        return 0;
    uint64_t from = mix(~path->seed, time / span) % (2 * jitter + 1),
             to = mix(~path->seed, time / span + 1) % (2 * jitter + 1);
    uint64_t step = time % span * STEPS / span;
    return (from * (STEPS - step) + to * step) / STEPS;
}

static void dispatch(cn_path *path, struct transit *transit, cn_time left_at)
{
    const struct cn_path_options *options = &path->options;
    enum lane lane = happens(path, options->reorder) ? LATE : ON_TIME;
    transit->fate = UNDECIDED;
    transit->leaves = left_at;
    transit->arrives = left_at + options->delay - min64(options->delay, options->jitter) +
                       wander(path, left_at) + (lane == LATE ? options->reorder_delay : 0);
    list_append(&path->lanes[lane], &transit->node);
    path->status.reordered += lane == LATE;
}

static void carry(cn_path *path, cn_time now, const struct cn_packet *packet)
{
    cn_time waited = path->line_free_at > now ? path->line_free_at - now : 0;
    cn_time left_at = take_line(path, now, packet->length - link_header(path, packet->length));
    if (left_at != CN_NEVER && is_lost(path)) { /* after the queue, as on a radio link */
        path->status.lost++;
        return;
    }
    struct transit *transit =
        left_at == CN_NEVER
            ? NULL
            : memory_allocate(&path->memory, sizeof *transit + packet->length, NEED_VITAL);
    if (!transit) {
        path->status.overflowed++;
        return;
    }
    transit->frame =
        (struct cn_frame){transit->bytes, cn_packet_copy(packet, transit->bytes, packet->length),
                          NULL, packet->offload};
    alter(path, transit, waited);
    dispatch(path, transit, left_at);
}

void cn_path_send(cn_path *path, cn_time now, const struct cn_packet *packet)
{
    path->status.sent++;
    if (path->options.flags & CN_PATH_CUT) {
        path->status.lost++;
        return;
    }
    carry(path, now, packet);
    if (happens(path, path->options.duplicate)) {
        path->status.duplicated++;
        carry(path, now, packet);
    }
}

void cn_path_send_frame(cn_path *path, cn_time now, const struct cn_frame *frame)
{
    struct cn_slice all = {frame->data, frame->length};
    cn_path_send(
        path, now,
        &(struct cn_packet){
            .slices = &all, .slice_count = 1, .length = frame->length, .offload = frame->offload});
}

static struct transit *next_to_arrive(const cn_path *path)
{
    struct transit *next = NULL;
    for (enum lane lane = 0; lane < LANES; lane++) {
        struct list_node *node = list_first(&path->lanes[lane]);
        if (node && (!next || CONTAINER_OF(node, struct transit, node)->arrives < next->arrives))
            next = CONTAINER_OF(node, struct transit, node);
    }
    return next;
}

cn_time cn_path_deadline(const cn_path *path)
{
    const struct transit *next = next_to_arrive(path);
    return next ? next->arrives : CN_NEVER;
}

const struct cn_frame *cn_path_receive(cn_path *path, cn_time now)
{
    for (;;) {
        discard(path, path->lent);
        struct transit *next = next_to_arrive(path);
        path->lent = next && next->arrives <= now ? next : NULL;
        if (!path->lent)
            return NULL;
        list_remove(&next->node);
        if (!is_cut_off(path, next))
            break;
        path->status.lost++;
    }
    path->status.delivered++;
    path->status.delivered_bytes +=
        path->lent->frame.length - link_header(path, path->lent->frame.length);
    return &path->lent->frame;
}

enum cn_error cn_path_get_status(const cn_path *path, struct cn_path_status *status)
{
    return sized_write(status, SIZE_THROUGH(struct cn_path_status, marked), &path->status,
                       sizeof path->status);
}
