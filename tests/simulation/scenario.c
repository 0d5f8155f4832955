#include "simulation/scenario.h"

enum { LONG_PATIENCE_MS = 3600 * 1000 };

static uint32_t maybe(struct dice *dice, uint32_t one_in, uint32_t least, uint32_t most)
{
    return dice_one_in(dice, one_in) ? dice_skewed(dice, least, most) : 0;
}

static struct cn_path_options draw_path(struct dice *dice, const struct scenario *scenario)
{
    bool harsh = scenario->quality == HARSH;
    uint32_t worst = harsh ? CN_CERTAIN / 2 : CN_CERTAIN / 12;
    struct cn_path_options path = {0};
    path.rate = dice_one_in(dice, 3) ? 0 : dice_skewed(dice, 200000, 1000000000);
    if (scenario->is_modem)
        path.rate = dice_range(dice, 9600, 56000);
    path.delay = dice_skewed(dice, 0, 300000);
    if (scenario->quality == LOSSLESS) {
        path.queue = 1 << 20;
        return path;
    }
    path.jitter = maybe(dice, 3, 1, 50000);
    path.queue = maybe(dice, 3, 3000, 100000);
    path.mark_after = maybe(dice, 4, 100, 50000);
    path.loss = dice_one_in(dice, 4) ? 0 : dice_range(dice, 0, worst);
    path.loss_burst = harsh ? maybe(dice, 2, 2, 10) : 0;
    path.reorder = dice_one_in(dice, 2) ? dice_range(dice, 0, CN_CERTAIN / 3) : 0;
    path.reorder_delay = maybe(dice, 2, 1, 500000);
    path.duplicate = dice_one_in(dice, 3) ? dice_range(dice, 0, CN_CERTAIN / 5) : 0;
    path.corrupt = dice_one_in(dice, 3) ? dice_range(dice, 0, worst / 2) : 0;
    return path;
}

static struct host_plan draw_host(struct dice *dice, const struct scenario *scenario)
{
    static const uint16_t mtus[] = {1280, 1500, 1500, 9000, 65535, 296, 576};
    static const uint32_t offloads[] = {0, 0, CN_INTERFACE_CHECKSUM_OFFLOAD,
                                        CN_INTERFACE_SEGMENT_OFFLOAD};
    struct host_plan host = {0};
    host.path = draw_path(dice, scenario);
    host.iface.mtu = mtus[dice_range(dice, 0, scenario->plan.ipv6 ? 4 : 6)];
    host.iface.flags = offloads[dice_range(dice, 0, scenario->is_modem ? 2 : 3)];
    if (scenario->is_modem && host.iface.mtu > 1500)
        host.iface.mtu = 1500;
    host.stack.orphan_timeout_ms = scenario->quality == HARSH ? 0 : LONG_PATIENCE_MS;
    if (scenario->quality == LOSSLESS)
        return host;
    host.memory_limit = scenario->datagrams ? 24 << 10 : maybe(dice, 3, 24 << 10, 1 << 20);
    host.fixed_block = host.memory_limit && dice_one_in(dice, 2);
    host.stack.rto_margin_ms = maybe(dice, 4, 5, 1000);
    host.stack.ack_delay_ms = maybe(dice, 4, 1, 400);
    host.stack.timestamp_tick_us = maybe(dice, 4, 10, 100000);
    return host;
}

const struct cn_congestion *draw_congestion(struct dice *dice)
{
    const struct cn_congestion *all[] = {cn_congestion_reno(), cn_congestion_cubic(),
                                         cn_congestion_bbr()};
    return all[dice_range(dice, 0, 2)];
}

static struct intent draw_intent(struct dice *dice, const struct scenario *scenario)
{
    static const uint32_t flags[] = {
        CN_TCP_NO_DELAY,      CN_TCP_NO_PACING, CN_TCP_NO_QUICK_ACK, CN_TCP_NO_WINDOW_SCALE,
        CN_TCP_NO_TIMESTAMPS, CN_TCP_NO_SACK,   CN_TCP_ASK_ECN,      CN_TCP_VALIDATE_WINDOW};
    /* Keep-alives end a connection whose other end has given up in silence. */
    struct intent intent = {.options = {.size = sizeof intent.options,
                                        .flags = CN_TCP_KEEP_ALIVE,
                                        .keep_alive_idle_ms = 600 * 1000,
                                        .keep_alive_count = 20}};
    for (size_t i = 0; i < sizeof flags / sizeof *flags; i++)
        intent.options.flags |= dice_one_in(dice, 4) ? flags[i] : 0;
    intent.options.flags |= dice_one_in(dice, 12) ? CN_TCP_NO_SACK | CN_TCP_NO_TIMESTAMPS : 0;
    intent.options.flags |= scenario->opening == FAST_OPEN ? CN_TCP_FAST_OPEN : 0;
    intent.options.congestion = draw_congestion(dice);
    intent.options.send_buffer = maybe(dice, 3, 100, 300000);
    intent.options.receive_buffer = maybe(dice, 3, 100, 300000);
    intent.options.max_segment = (uint16_t)maybe(dice, 5, 88, 2000);
    intent.options.user_timeout_ms =
        scenario->quality == HARSH ? maybe(dice, 2, 1000, 100000) : LONG_PATIENCE_MS;
    intent.options.unsent_limit = maybe(dice, 8, 1, 100000);
    intent.options.max_pacing_rate = maybe(dice, 8, 2000, 10000000);
    intent.total =
        dice_one_in(dice, 2) ? dice_range(dice, 0, 150000) : dice_skewed(dice, 0, 400000);
    intent.longest_pause = dice_skewed(dice, 0, 2000000);
    intent.largest_call = dice_skewed(dice, 1 + intent.total / 200, 100000);
    intent.quit_after = maybe(dice, 12, 1, 200);
    intent.fail_one_in = scenario->quality == LOSSLESS ? 0 : maybe(dice, 5, 8, 100);
    intent.rests = dice_one_in(dice, 4);
    intent.keeps_nothing_early = dice_one_in(dice, 8);
    return intent;
}

struct scenario scenario_draw(uint64_t seed)
{
    struct dice dice = {seed};
    struct scenario scenario = {.plan.seed = seed};
    scenario.plan.ipv6 = dice_one_in(&dice, 2);
    scenario.plan.link = dice_one_in(&dice, 3) ? CN_LINK_ETHERNET : CN_LINK_IP;
    scenario.quality = dice_one_in(&dice, 6) ? HARSH : dice_one_in(&dice, 5) ? LOSSLESS : FAIR;
    scenario.is_modem = dice_one_in(&dice, 5);
    scenario.datagrams = scenario.quality == LOSSLESS ? 0 : maybe(&dice, 6, 5, 60);
    scenario.opening =
        dice_one_in(&dice, 2) ? PLAIN_OPEN : dice_range(&dice, HELD_SYN, SIMULTANEOUS_OPEN);
    for (enum side side = 0; side < SIDES; side++) {
        scenario.plan.hosts[side] = draw_host(&dice, &scenario);
        scenario.intents[side] = draw_intent(&dice, &scenario);
        const struct host_plan *host = &scenario.plan.hosts[side];
        scenario.is_slow |= host->path.rate && host->path.rate < host->iface.mtu * 800ULL;
    }
    if (scenario.quality == LOSSLESS && dice_one_in(&dice, 2))
        scenario.intents[SERVER].total = 0;
    scenario.cut_at = dice_skewed(&dice, 0, 5000000);
    if (scenario.quality != LOSSLESS)
        scenario.cut_for = dice_one_in(&dice, 8) ? dice_range(&dice, 30000000, 1000000000)
                                                 : maybe(&dice, 6, 1000, 30000000);
    scenario.wrapping_side = dice_range(&dice, CLIENT, SERVER);
    if (dice_one_in(&dice, 2)) {
        uint32_t boundary = dice_one_in(&dice, 2) ? 0 : UINT32_C(1) << 31;
        scenario.wanted_iss =
            boundary - dice_range(&dice, 0, scenario.intents[scenario.wrapping_side].total + 2);
    }
    return scenario;
}
