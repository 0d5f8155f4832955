#include "gateway/path/shaper.h"

#include "base/util.h"
#include "wire/ethernet.h"
#include "wire/icmp.h"
#include "wire/ip.h"

#include <catenet/hosted.h>

/* Where packets go missing, a sender may be waiting out the fifth of its doubling timeouts. */
cn_time shaper_longest_silence(const struct cn_path_options ways[WAYS])
{
    const cn_time least_timeout = 200 * CN_MILLISECOND;
    cn_time round_trip = 0;
    bool loses = false;
    for (const struct cn_path_options *way = ways; way < ways + WAYS; way++) {
        round_trip += way->delay + way->jitter + (way->reorder ? way->reorder_delay : 0) +
                      (way->rate ? (cn_time)way->queue * 8 * CN_SECOND / way->rate : 0);
        loses |= way->loss || way->corrupt || way->flags & CN_PATH_CUT;
    }
    return loses ? 32 * (least_timeout + 2 * round_trip) : 4 * round_trip;
}

enum cn_error shaper_set(struct shaper *shaper, cn_time now, bool ethernet,
                         const struct cn_path_options ways[WAYS], uint64_t seed)
{
    struct cn_memory memory = cn_hosted_memory(0);
    bool is_new = !shaper_is_on(shaper);
    enum cn_error error = CN_OK;
    shaper->ethernet = ethernet;
    for (enum way way = 0; !error && way < WAYS; way++) {
        struct cn_path_options options = ways[way];
        options.link = ethernet ? CN_LINK_ETHERNET : CN_LINK_IP;
        error = is_new ? cn_path_create(&memory, seed * WAYS + way, &options, &shaper->paths[way])
                       : cn_path_set_options(shaper->paths[way], now, &options);
    }
    if (!error) /* a sender may still be backing off from a worse path */
        shaper->longest_silence = max64(shaper->longest_silence, shaper_longest_silence(ways));
    else if (is_new)
        shaper_remove(shaper);
    return error;
}

void shaper_remove(struct shaper *shaper)
{
    for (enum way way = 0; way < WAYS; way++)
        cn_path_destroy(shaper->paths[way]);
    *shaper = (struct shaper){0};
}

/* The path lies beyond the guest's own link, so finding a neighbour on that costs nothing.
 * Otherwise the first round trip would count twice, and a cut would look like a pulled cable. */
bool shaper_takes(const struct shaper *shaper, const void *frame, size_t length)
{
    enum {
        TYPE_AT = 12,
        NEXT_HEADER_AT = ETHERNET_HEADER + 6,
        ICMP_TYPE_AT = ETHERNET_HEADER + IPV6_HEADER
    };
    const uint8_t *bytes = frame;
    if (!shaper_is_on(shaper) || !shaper->ethernet)
        return shaper_is_on(shaper);
    if (length < ETHERNET_HEADER || load16(bytes + TYPE_AT) == ETHERTYPE_ARP)
        return false;
    if (load16(bytes + TYPE_AT) != ETHERTYPE_IPV6 || length <= ICMP_TYPE_AT)
        return true;
    if (bytes[0] & 1) /* multicast: the kernel's own chatter would also upset a seeded run */
        return false;
    return bytes[NEXT_HEADER_AT] != PROTOCOL_ICMPV6 ||
           bytes[ICMP_TYPE_AT] < ICMPV6_ROUTER_SOLICITATION ||
           bytes[ICMP_TYPE_AT] > ICMPV6_NEIGHBOUR_ADVERTISEMENT;
}

cn_time shaper_deadline(const struct shaper *shaper, enum way way)
{
    return shaper_is_on(shaper) ? cn_path_deadline(shaper->paths[way]) : CN_NEVER;
}
