/* An application that makes random calls on one connection, and checks all that it is told. It acts
 * only on events, so one that goes missing shows as a stall. */
#ifndef SIMULATION_USER_H
#define SIMULATION_USER_H

#include "simulation/scenario.h"

struct user {
    const struct intent *intent;
    struct dice dice;
    cn_tcp *tcp; /* NULL before it has a connection, and after it has released it */
    uint64_t sent, received;
    uint32_t calls;
    cn_time acts_at;
    cn_time resumes_at; /* its sending, after a rest; or CN_NEVER */
    uint32_t largest_mss;
    bool has_rested, was_connected;
    bool may_send, may_receive;
    bool closed, saw_end, is_over, released, quit;
    bool told_delivered;
    enum cn_error error;
    const char *fault; /* the first thing that it has seen go wrong */
};

void user_start(struct user *user, cn_tcp *tcp, cn_time now);
void user_on_event(struct user *user, const struct cn_event *event, cn_time now);

/* At `acts_at`. */
void user_act(struct user *user, cn_time now);

#endif
