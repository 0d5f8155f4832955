#include "gateway/tcp/keep_alive.h"

#include "os/tcp_liveness.h"

#define CHECK_EVERY (50 * CN_MILLISECOND)
#define CHECK_FOR (3 * CN_SECOND) /* a later answer is found when the guest asks again */

static bool answer_if_heard(struct relay *relay)
{
    cn_time now = relay->relays->context->loop->now;
    if (relay->host.watch.fd >= 0 &&
        !tcp_peer_is_heard(relay->host.watch.fd, relay->probed_at ? now - relay->probed_at : 0))
        return false;
    (void)cn_tcp_answer_keep_alive(relay->guest.tcp);
    list_remove(&relay->in_probing);
    relay->probed_at = 0;
    return true;
}

void keep_alive_pass_on(struct relay *relay)
{
    struct tcp_relays *relays = relay->relays;
    if (answer_if_heard(relay))
        return;
    tcp_probe_peer(relay->host.watch.fd);
    relay->probed_at = relays->context->loop->now;
    if (list_empty(&relays->probing))
        relays->check_probes_at = relay->probed_at + CHECK_EVERY;
    list_remove(&relay->in_probing);
    list_append(&relays->probing, &relay->in_probing);
}

void keep_alive_check(struct tcp_relays *relays)
{
    cn_time now = relays->context->loop->now;
    if (keep_alive_deadline(relays) > now)
        return;
    relays->check_probes_at = now + CHECK_EVERY;
    LIST_EACH (node, &relays->probing) {
        struct relay *relay = CONTAINER_OF(node, struct relay, in_probing);
        if (!answer_if_heard(relay) && now - relay->probed_at >= CHECK_FOR)
            list_remove(node);
    }
}

cn_time keep_alive_deadline(const struct tcp_relays *relays)
{
    return list_empty(&relays->probing) ? CN_NEVER : relays->check_probes_at;
}
