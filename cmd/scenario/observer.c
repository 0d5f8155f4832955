#include "scenario/observer.h"

#include "report/early.h"

void observer_note(void *context, cn_time now, enum cn_sim_moment moment,
                   const struct cn_packet *packet)
{
    const struct chain_observer *observer = context;
    const struct chain *chain = observer->chain;
    if (observer->capture && moment == CN_SIM_LEAVING)
        capture_on_network(observer->capture, observer->capture_start + now,
                           (uint32_t)((const struct net *)packet->context - chain->nets) + 1,
                           chain->year, packet);
    if (!observer->recorder || !chain_is_at_host(chain, packet))
        return;
    if (chain->year == MODERN)
        recorder_note_packet(observer->recorder, observer->recorder_start + now, moment, packet);
    else
        recorder_note_early(observer->recorder, observer->recorder_start + now, moment, chain->year,
                            packet->slices[0]);
}
