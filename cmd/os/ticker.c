#include "os/ticker.h"

#include "os/log.h"

#include <sys/timerfd.h>
#include <unistd.h>

bool ticker_start(struct loop *loop, struct watch *watch)
{
    watch->fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    return (watch->fd >= 0 &&
            timerfd_settime(watch->fd, 0, &(struct itimerspec){{1, 0}, {1, 0}}, NULL) == 0 &&
            loop_watch(loop, watch, EPOLLIN)) ||
           complain("cannot make a timer: %m");
}

void ticker_acknowledge(const struct watch *watch)
{
    uint64_t ticks;
    while (read(watch->fd, &ticks, sizeof ticks) > 0)
        continue;
}
