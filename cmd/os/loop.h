/* The event loop: descriptors, and one deadline. */
#ifndef OS_LOOP_H
#define OS_LOOP_H

#include <catenet/common.h>
#include <sys/epoll.h>

/* Closing the descriptor ends the watch, unless another process has it too: that takes
 * loop_unwatch. `ready` may free its own watch, and any other after loop_drop. */
struct watch {
    int fd;
    void (*ready)(struct watch *watch, uint32_t events);
};

enum { EVENTS_AT_ONCE = 128 };

struct loop {
    int epoll;
    struct watch timer;
    cn_time timer_set_for;
    struct epoll_event pending[EVENTS_AT_ONCE]; /* the events of this wake-up */
    int pending_count;
    cn_time now; /* as of the last wake-up */
};

bool loop_open(struct loop *loop);
void loop_close(struct loop *loop);

/* False with errno set. */
bool loop_watch(struct loop *loop, struct watch *watch, uint32_t events);
void loop_rewatch(struct loop *loop, struct watch *watch, uint32_t events);
void loop_unwatch(struct loop *loop, struct watch *watch);

/* Closes the descriptor, if it is not -1, and makes it -1. */
void loop_drop(struct loop *loop, struct watch *watch);

/* Waits for a descriptor or the deadline. Calls the ready watches, and says if there were any. */
bool loop_wait(struct loop *loop, cn_time deadline);

/* The loop's clock, also for those who have no loop. */
cn_time monotonic_now(void);

/* Reads the clock into loop->now, and returns it. */
cn_time loop_update_time(struct loop *loop);

#endif
