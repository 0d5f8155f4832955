#include "simulation/user.h"

enum { LARGEST_CALL = 100000 };

static void require(struct user *user, bool condition, const char *fault)
{
    if (!condition && !user->fault)
        user->fault = fault;
}

static bool wants_to_send(const struct user *user)
{
    return user->may_send && !user->closed && user->resumes_at == CN_NEVER;
}

static void plan_next_call(struct user *user, cn_time now)
{
    bool has_work = user->may_receive || wants_to_send(user) || user->is_over;
    if (!user->tcp || !has_work)
        user->acts_at = user->tcp ? user->resumes_at : CN_NEVER;
    else if (user->acts_at == CN_NEVER || user->acts_at == user->resumes_at)
        user->acts_at = now + (dice_one_in(&user->dice, 4)
                                   ? dice_skewed(&user->dice, 0, user->intent->longest_pause)
                                   : 0);
}

void user_start(struct user *user, cn_tcp *tcp, cn_time now)
{
    user->tcp = tcp;
    user->may_send = true;
    cn_tcp_set_context(tcp, user);
    plan_next_call(user, now);
}

void user_on_event(struct user *user, const struct cn_event *event, cn_time now)
{
    require(user, user->tcp == event->tcp, "an event for a handle that was released");
    user->may_receive |= (event->flags & CN_EVENT_READABLE) != 0;
    user->may_send |= (event->flags & (CN_EVENT_WRITABLE | CN_EVENT_CONNECTED)) != 0;
    user->was_connected |= (event->flags & CN_EVENT_CONNECTED) != 0;
    user->told_delivered |= (event->flags & CN_EVENT_DELIVERED) != 0;
    if (event->flags & CN_EVENT_CLOSED) {
        require(user, !user->is_over, "closed twice");
        user->is_over = true;
        user->error = event->error;
    }
    plan_next_call(user, now);
}

static ptrdiff_t send_in_place(struct user *user, size_t length, uint32_t flags)
{
    void *space;
    ptrdiff_t room = cn_tcp_reserve(user->tcp, length + dice_skewed(&user->dice, 0, 70000), &space);
    if (room < 0)
        return room;
    length = (size_t)room < length ? (size_t)room : length;
    pattern_fill(space, user->sent, length);
    require(user, cn_tcp_commit(user->tcp, length, flags) == CN_OK, "a commit failed");
    return (ptrdiff_t)length;
}

static bool holds_back_a_byte(const struct user *user)
{
    return user->intent->rests && user->intent->total > 1 && !user->has_rested;
}

static void send_some(struct user *user)
{
    static uint8_t data[LARGEST_CALL];
    size_t length = dice_range(&user->dice, 1, user->intent->largest_call);
    size_t left = (size_t)(user->intent->total - holds_back_a_byte(user) - user->sent);
    length = length < left ? length : left;
    uint32_t flags = (dice_one_in(&user->dice, 5) ? CN_SEND_MORE : 0U) |
                     (dice_one_in(&user->dice, 50) ? CN_SEND_URGENT : 0U);
    ptrdiff_t sent;
    if (dice_one_in(&user->dice, 3)) {
        sent = send_in_place(user, length, flags);
        user->may_send = sent >= 0;
    } else {
        pattern_fill(data, user->sent, length);
        sent = cn_tcp_send(user->tcp, data, length, flags);
        user->may_send = sent == (ptrdiff_t)length;
    }
    user->sent += sent > 0 ? (uint64_t)sent : 0;
    if (dice_one_in(&user->dice, 100))
        user->sent -= cn_tcp_discard_unsent(user->tcp);
}

/* Waits until all has been acknowledged, and then for two of RFC 4821's intervals of ten minutes.
 */
static void rest(struct user *user, const struct cn_tcp_status *status, cn_time now)
{
    user->has_rested = status->unacknowledged + status->unsent == 0;
    user->resumes_at = now + (user->has_rested ? 1210 : 60) * CN_SECOND;
}

/* Closing an unanswered open that has nothing to send would give it up. */
static void send_or_close(struct user *user, cn_time now)
{
    struct cn_tcp_status status = status_of(user->tcp);
    if (status.state >= CN_TCP_ESTABLISHED && status.send_mss > user->largest_mss)
        user->largest_mss = status.send_mss;
    if (user->sent + holds_back_a_byte(user) < user->intent->total) {
        send_some(user);
    } else if (holds_back_a_byte(user)) {
        rest(user, &status, now);
    } else if (user->sent == 0 && status.state == CN_TCP_SYN_SENT) {
        user->may_send = false;
    } else {
        require(user, !user->has_rested || status.unsent || status.send_mss == user->largest_mss,
                "the MSS did not come back");
        (void)cn_tcp_close(user->tcp);
        user->closed = true;
    }
}

static ptrdiff_t receive_in_place(struct user *user, size_t most)
{
    struct cn_slice slices[3];
    ptrdiff_t count = cn_tcp_peek(user->tcp, slices, 3);
    size_t taken = 0;
    for (ptrdiff_t i = 0; i < count; taken += slices[i++].length)
        require(user, pattern_matches(slices[i].data, user->received + taken, slices[i].length),
                "wrong bytes were peeked at");
    taken = taken < most ? taken : most;
    require(user, cn_tcp_consume(user->tcp, taken) == CN_OK, "consuming failed");
    return count < 0 ? count : (ptrdiff_t)taken;
}

static void receive_some(struct user *user)
{
    static uint8_t data[LARGEST_CALL];
    size_t most = dice_skewed(&user->dice, 200, LARGEST_CALL);
    ptrdiff_t length;
    if (dice_one_in(&user->dice, 3)) {
        length = receive_in_place(user, most);
    } else {
        length = cn_tcp_receive(user->tcp, data, most, NULL);
        require(user, length < 0 || pattern_matches(data, user->received, (size_t)length),
                "wrong bytes were received");
    }
    require(user, length != 0 && (length < 0 || !user->saw_end),
            "an empty read, or one after the end");
    user->received += length > 0 ? (uint64_t)length : 0;
    user->saw_end |= length == CN_ERR_END;
    user->may_receive = length > 0;
}

static void change_options(struct user *user)
{
    struct cn_tcp_options options = {.size = sizeof options};
    MUST(cn_tcp_get_options(user->tcp, &options));
    options.flags ^= CN_TCP_NO_DELAY;
    options.congestion = draw_congestion(&user->dice);
    options.receive_buffer =
        dice_one_in(&user->dice, 2) ? dice_skewed(&user->dice, 100, 300000) : 0;
    options.send_buffer = dice_one_in(&user->dice, 2) ? dice_skewed(&user->dice, 100, 300000) : 0;
    enum cn_error error = cn_tcp_set_options(user->tcp, &options);
    require(user, error == CN_OK || error == CN_ERR_NO_MEMORY, "good options were refused");
}

static void release(struct user *user)
{
    cn_tcp_release(user->tcp);
    user->tcp = NULL;
    user->released = true;
}

void user_act(struct user *user, cn_time now)
{
    if (now >= user->resumes_at)
        user->resumes_at = CN_NEVER;
    bool can_send = wants_to_send(user) && !user->is_over;
    user->acts_at = CN_NEVER;
    if (++user->calls == user->intent->quit_after) {
        user->quit = true;
        if (dice_one_in(&user->dice, 2))
            cn_tcp_abort(user->tcp);
        release(user);
    } else if (dice_one_in(&user->dice, 200)) {
        change_options(user);
    } else if (user->may_receive && (!can_send || dice_one_in(&user->dice, 2))) {
        receive_some(user);
    } else if (can_send) {
        send_or_close(user, now);
    }
    /* Some leave as soon as they have done their part, and the stack must finish for them. */
    if (user->tcp && !user->may_receive &&
        (user->is_over || (user->closed && user->saw_end && dice_one_in(&user->dice, 2))))
        release(user);
    plan_next_call(user, now);
}
