#include "scenario/scenario.h"

#include "base/util.h"

#define SAMPLE_INTERVAL (100 * CN_MILLISECOND)
enum { FIRST_PORT = 5001 };

#define EACH_TRANSFER(transfer, scenario)                                                          \
    for (struct transfer * (transfer) = (scenario)->transfers;                                     \
         (transfer) < (scenario)->transfers + (scenario)->plan->flow_count; (transfer)++)

static void observe(void *context, cn_time now, enum cn_sim_moment moment,
                    const struct cn_packet *packet)
{
    struct scenario *scenario = context;
    struct recorder *recorder = scenario->observer.recorder;
    observer_note(&scenario->observer, now, moment, packet);
    if (!recorder || now < scenario->next_window_at || !chain_is_at_host(&scenario->chain, packet))
        return;
    scenario->next_window_at = now + CN_MILLISECOND;
    EACH_TRANSFER (transfer, scenario)
        if (transfer->sender.modern)
            recorder_note_sender(recorder, now, transfer->sender.modern);
}

enum cn_error scenario_open(struct scenario *scenario)
{
    for (size_t i = 0; i < scenario->plan->flow_count; i++)
        scenario->transfers[i].plan = &scenario->plan->flows[i];
    enum cn_error error = chain_build(&scenario->chain, scenario->plan);
    scenario->observer.chain = &scenario->chain;
    if (!error && (scenario->observer.capture || scenario->observer.recorder))
        cn_sim_observe(scenario->chain.sim, observe, scenario);
    return error;
}

void scenario_close(struct scenario *scenario)
{
    chain_free(&scenario->chain);
}

static void follow_contest(struct scenario *scenario)
{
    bool all_started = true, one_has_ended = false;
    for (size_t i = 0; i < scenario->plan->flow_count; i++) {
        const struct transfer *transfer = &scenario->transfers[i];
        if (scenario->contest == NOT_ALL_STARTED)
            scenario->before_contest[i] = transfer->received;
        if (scenario->contest == ALL_RUNNING)
            scenario->in_contest[i] = transfer->received - scenario->before_contest[i];
        all_started &= any_exists(transfer->sender);
        one_has_ended |= transfer_has_ended(transfer);
    }
    scenario->contest = one_has_ended ? ONE_HAS_ENDED : all_started ? ALL_RUNNING : NOT_ALL_STARTED;
}

/* Does what the plan has for now, and brings `*next` forward to the next such time. */
static enum cn_error follow_plan(struct scenario *scenario, cn_time now, cn_time *next)
{
    const struct plan *plan = scenario->plan;
    enum cn_error error = CN_OK;
    while (!error && scenario->next_epoch < plan->epoch_count &&
           plan->epochs[scenario->next_epoch].start <= now)
        error = chain_change(&scenario->chain, &plan->epochs[scenario->next_epoch++]);
    if (scenario->next_epoch < plan->epoch_count)
        *next = min64(*next, plan->epochs[scenario->next_epoch].start);
    EACH_TRANSFER (transfer, scenario) {
        if (!error && !any_exists(transfer->sender) && transfer->plan->start <= now)
            error = transfer_start(transfer, &scenario->chain,
                                   (uint16_t)(FIRST_PORT + (transfer - scenario->transfers)));
        if (any_exists(transfer->sender) && !transfer->stopped && transfer->plan->stop <= now)
            transfer_stop(transfer);
        if (!transfer->stopped)
            *next = min64(*next, any_exists(transfer->sender) ? transfer->plan->stop
                                                              : transfer->plan->start);
    }
    return error;
}

/* The last ACKs are waited for, so that every packet that was sent is accounted for. */
static bool is_over(struct scenario *scenario)
{
    bool all_closed = true;
    EACH_TRANSFER (transfer, scenario)
        all_closed &= transfer->sender_closed;
    return (all_closed && chain_is_empty(&scenario->chain)) ||
           scenario_now(scenario) >= scenario->plan->duration;
}

enum cn_error scenario_advance(struct scenario *scenario)
{
    cn_time now = scenario_now(scenario);
    if (now >= scenario->next_sample_at)
        scenario->next_sample_at = now + SAMPLE_INTERVAL;
    cn_time until = min64(scenario->next_sample_at, scenario->plan->duration);
    enum cn_error error = follow_plan(scenario, now, &until);
    if (error)
        return error;
    follow_contest(scenario);
    for (const struct cn_event *event; (event = cn_sim_run(scenario->chain.sim, until));) {
        transfer_on_event(event->context, scenario_now(scenario), event);
        if (scenario->contest == ALL_RUNNING && transfer_has_ended(event->context))
            follow_contest(scenario);
    }
    follow_contest(scenario);
    EACH_TRANSFER (transfer, scenario)
        if (!transfer_has_ended(transfer) &&
            until == min64(scenario->next_sample_at, scenario->plan->duration))
            transfer_sample_round_trip(transfer);
    return is_over(scenario) ? CN_ERR_END : CN_OK;
}

double scenario_goodput(const struct scenario *scenario, const struct transfer *transfer)
{
    cn_time end = transfer_has_ended(transfer) ? transfer->ended_at : scenario_now(scenario);
    return end > transfer->plan->start
               ? 8e6 * (double)transfer->received / (double)(end - transfer->plan->start)
               : 0;
}

double scenario_fairness(const struct scenario *scenario, enum way way)
{
    size_t count = 0;
    double sum = 0, sum_of_squares = 0;
    for (size_t i = 0; i < scenario->plan->flow_count; i++) {
        if (scenario->plan->flows[i].way != way)
            continue;
        count++;
        sum += (double)scenario->in_contest[i];
        sum_of_squares += (double)scenario->in_contest[i] * (double)scenario->in_contest[i];
    }
    return count > 1 && sum > 0 ? sum * sum / ((double)count * sum_of_squares) : 0;
}
