#include "gateway/udp/run.h"

#include "base/address.h"
#include "wire/udp.h"

uint32_t datagram_count(const struct cn_datagram *datagram)
{
    return udp_pieces(datagram->length, datagram->segment_size);
}

struct cn_datagram datagram_part(const struct cn_datagram *whole, uint32_t first, uint32_t most)
{
    struct cn_datagram part = *whole;
    size_t step = whole->segment_size;
    if (!step)
        return part;
    part.data = (const uint8_t *)whole->data + first * step;
    part.length = min_size(whole->length - first * step, most * step);
    part.segment_size = part.length > step ? whole->segment_size : 0;
    return part;
}

static void give_singly(struct udp_run *run, const struct cn_datagram *whole, uint32_t first)
{
    for (uint32_t i = first; i < datagram_count(whole); i++) {
        struct cn_datagram single = datagram_part(whole, i, 1);
        (void)run->take(run, &single);
    }
}

static void give(struct udp_run *run, const struct cn_datagram *datagram)
{
    struct cn_datagram copy = datagram_part(datagram, 0, datagram_count(datagram));
    if (!run->take(run, &copy))
        give_singly(run, datagram, 1);
}

void udp_run_end(struct udp_run *run)
{
    if (run->held.length)
        give(run, &run->held);
    run->held.length = 0;
}

static bool has_same_headers(const struct cn_datagram *a, const struct cn_datagram *b)
{
    return endpoint_equal(&a->local, &b->local) && endpoint_equal(&a->remote, &b->remote) &&
           a->ttl == b->ttl && a->tos == b->tos && a->received_flags == b->received_flags;
}

/* Only the last of a super-datagram may be shorter, and none can be empty. */
static bool continues(const struct udp_run *run, const struct cn_datagram *next)
{
    const struct cn_datagram *held = &run->held;
    return held->length && next->length && !next->segment_size &&
           next->length <= held->segment_size && held->length % held->segment_size == 0 &&
           datagram_count(held) < UDP_MOST_SEGMENTS &&
           held->length + next->length <= sizeof run->context->joined &&
           has_same_headers(held, next);
}

bool udp_run_add(struct udp_run *run, const struct cn_datagram *datagram)
{
    uint8_t *joined = run->context->joined;
    if (continues(run, datagram)) {
        memcpy(joined + run->held.length, datagram->data, datagram->length);
        run->held.length += datagram->length;
        return true;
    }
    udp_run_end(run);
    if (datagram->segment_size || !datagram->length ||
        datagram->length > sizeof run->context->joined / 2) {
        give(run, datagram);
        return false;
    }
    run->held = *datagram;
    run->held.size = sizeof run->held;
    run->held.data = memcpy(joined, datagram->data, datagram->length);
    run->held.segment_size = (uint32_t)datagram->length;
    return false;
}

void udp_run_add_singly(struct udp_run *run, const struct cn_datagram *datagram)
{
    udp_run_end(run);
    give_singly(run, datagram, 0);
}
