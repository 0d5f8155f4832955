#include "tcp/open/syn_cookie.h"

#include "tcp/core/mtu.h"
#include "tcp/core/window.h"

/* The low byte is SACK-permitted, the window scale and an index of the MSS. The rest is a MAC,
 * whose high byte covers only the flow. The final ACK itself shows whether timestamps were agreed.
 * There is no room for ECN. */
enum { MARK_SHIFT = 24, MAC_MASK = 0xffff00 };
enum { SACK_BIT = 0x80, SCALE_SHIFT = 3, NO_SCALE = 15, MSS_MASK = 7, OPTION_MASK = 0xff };
static const uint16_t mss_steps[MSS_MASK + 1] = {88, 536, 1000, 1220, 1360, 1440, 1460, 8960};

static uint32_t mac(const struct tcp_layer *layer, const struct flow *flow, uint32_t age,
                    uint32_t irs, uint8_t options)
{
    uint8_t input[9 + FLOW_MOST_BYTES];
    store32(input, (uint32_t)(layer->runtime->now / (COOKIE_LIFETIME / 2)) - age);
    store32(input + 4, irs);
    input[8] = options;
    return (uint32_t)random_keyed(&layer->runtime->random, SECRET_COOKIE, input,
                                  9 + flow_bytes(flow, input + 9));
}

static uint32_t flow_mark(const struct tcp_layer *layer, const struct flow *flow, uint32_t age)
{
    return mac(layer, flow, age, 0, 0) >> MARK_SHIFT;
}

static uint32_t seal(const struct tcp_layer *layer, const struct segment *syn, uint8_t options,
                     uint32_t age)
{
    return flow_mark(layer, &syn->flow, age) << MARK_SHIFT |
           (mac(layer, &syn->flow, age, syn->header.seq, options) & MAC_MASK) | options;
}

uint32_t cookie_make(const struct tcp_layer *layer, const struct segment *syn)
{
    const struct tcp_header *header = &syn->header;
    uint32_t step = MSS_MASK, mss = or_default(header->mss, default_mss(&syn->flow));
    while (step > 0 && mss_steps[step] > mss)
        step--;
    uint32_t scale =
        header->has_window_scale ? min32(header->window_scale, MOST_WINDOW_SCALE) : NO_SCALE;
    return seal(layer, syn,
                (uint8_t)((header->sack_permitted ? SACK_BIT : 0U) | scale << SCALE_SHIFT | step),
                0);
}

enum cookie_verdict cookie_check(const struct tcp_layer *layer, const struct segment *ack,
                                 struct segment *syn)
{
    uint32_t cookie = ack->header.ack - 1;
    uint8_t options = cookie & OPTION_MASK, scale = options >> SCALE_SHIFT & NO_SCALE;
    *syn = *ack; /* for how it came */
    syn->text.length = syn->sent_length = 0;
    syn->header = (struct tcp_header){
        .seq = ack->header.seq - 1,
        .flags = TCP_SYN,
        .mss = mss_steps[options & MSS_MASK],
        .sack_permitted = options & SACK_BIT,
        .has_window_scale = scale != NO_SCALE,
        .window_scale = scale,
        .has_timestamps = ack->header.has_timestamps,
        .ts_value = ack->header.ts_value,
    };
    enum cookie_verdict verdict = COOKIE_NONE;
    for (uint32_t age = 0; age < 2; age++) {
        if (flow_mark(layer, &syn->flow, age) != cookie >> MARK_SHIFT)
            continue;
        if (seal(layer, syn, options, age) == cookie)
            return COOKIE_VALID;
        verdict = COOKIE_OF_LATER_SEGMENT;
    }
    return verdict;
}
