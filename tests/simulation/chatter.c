#include "simulation/chatter.h"

enum { LONGEST_DATAGRAM = 3000, ABSENT_HOST = 77 };

void chatter_start(struct chatter *chatter, const struct scenario *scenario,
                   const struct pair *pair, enum side side)
{
    *chatter = (struct chatter){.peer = pair->hosts[!side].endpoint,
                                .dice = {scenario->plan.seed * 7 + side},
                                .left = scenario->datagrams};
    if (!scenario->datagrams)
        return;
    chatter->reads = dice_one_in(&chatter->dice, 2);
    MUST(cn_udp_open(pair->hosts[side].stack, &pair->hosts[side].endpoint, NULL, &chatter->udp));
    cn_udp_set_context(chatter->udp, chatter);
}

void chatter_act(struct chatter *chatter)
{
    static uint8_t data[LONGEST_DATAGRAM];
    if (!chatter->left || !dice_one_in(&chatter->dice, 3))
        return;
    chatter->left--;
    struct cn_datagram datagram = {.data = data,
                                   .length = dice_skewed(&chatter->dice, 0, LONGEST_DATAGRAM),
                                   .remote = chatter->peer};
    if (dice_one_in(&chatter->dice, 4))
        datagram.remote.address.bytes[chatter->peer.address.family == CN_IPV4 ? 3 : 15] =
            ABSENT_HOST;
    pattern_fill(data, datagram.length, datagram.length);
    enum cn_error error = cn_udp_send(chatter->udp, &datagram);
    if (error && error != CN_ERR_AGAIN && error != CN_ERR_NO_MEMORY)
        chatter->fault = "a good datagram was refused";
}

void chatter_on_event(struct chatter *chatter)
{
    for (const struct cn_datagram *got; chatter->reads && (got = cn_udp_receive(chatter->udp));)
        if (!pattern_matches(got->data, got->length, got->length))
            chatter->fault = "a datagram was spoiled";
}
