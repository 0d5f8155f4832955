#include "os/loop.h"

#include "base/util.h"
#include "os/log.h"
#include "os/retry.h"

#include <errno.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

enum { NANOSECONDS = 1000 };

cn_time monotonic_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (cn_time)now.tv_sec * CN_SECOND + (cn_time)now.tv_nsec / NANOSECONDS;
}

cn_time loop_update_time(struct loop *loop)
{
    return loop->now = monotonic_now();
}

static void timer_expired(struct watch *watch, uint32_t events)
{
    (void)events;
    CONTAINER_OF(watch, struct loop, timer)->timer_set_for = CN_NEVER;
}

bool loop_open(struct loop *loop)
{
    *loop = (struct loop){
        .epoll = epoll_create1(EPOLL_CLOEXEC),
        .timer = {timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC), timer_expired},
        .timer_set_for = CN_NEVER,
    };
    loop_update_time(loop);
    /* Edge-triggered, so the timer need never be read. */
    if (loop->epoll >= 0 && loop->timer.fd >= 0 &&
        loop_watch(loop, &loop->timer, EPOLLIN | EPOLLET))
        return true;
    complain("cannot make an event loop: %m");
    loop_close(loop);
    return false;
}

void loop_close(struct loop *loop)
{
    close(loop->timer.fd);
    close(loop->epoll);
    loop->timer.fd = loop->epoll = -1;
}

bool loop_watch(struct loop *loop, struct watch *watch, uint32_t events)
{
    struct epoll_event event = {.events = events, .data.ptr = watch};
    return epoll_ctl(loop->epoll, EPOLL_CTL_ADD, watch->fd, &event) == 0;
}

void loop_rewatch(struct loop *loop, struct watch *watch, uint32_t events)
{
    epoll_ctl(loop->epoll, EPOLL_CTL_MOD, watch->fd,
              &(struct epoll_event){.events = events, .data.ptr = watch});
}

void loop_drop(struct loop *loop, struct watch *watch)
{
    if (watch->fd >= 0)
        close(watch->fd);
    watch->fd = -1;
    for (int i = 0; i < loop->pending_count; i++)
        if (loop->pending[i].data.ptr == watch)
            loop->pending[i].data.ptr = NULL;
}

void loop_unwatch(struct loop *loop, struct watch *watch)
{
    epoll_ctl(loop->epoll, EPOLL_CTL_DEL, watch->fd, NULL);
}

/* TCP's deadline moves later with nearly every packet. Setting a timer is dear, above all in a
 * virtual machine, so it is only ever brought forward, at the price of one needless wake-up. */
static void wake_by(struct loop *loop, cn_time deadline)
{
    if (deadline >= loop->timer_set_for)
        return;
    struct itimerspec when = {
        .it_value = {(time_t)(deadline / CN_SECOND), (long)(deadline % CN_SECOND * NANOSECONDS)}};
    timerfd_settime(loop->timer.fd, TFD_TIMER_ABSTIME, &when, NULL);
    loop->timer_set_for = deadline;
}

bool loop_wait(struct loop *loop, cn_time deadline)
{
    struct epoll_event *events = loop->pending;
    bool may_sleep = deadline > loop->now;
    if (may_sleep)
        wake_by(loop, deadline);
    /* A stop interrupts it, and nothing should expire before what came meanwhile is seen. */
    int count = (int)RETRY_IF_INTERRUPTED(
        epoll_wait(loop->epoll, events, EVENTS_AT_ONCE, may_sleep ? -1 : 0));
    loop_update_time(loop);
    loop->pending_count = count;
    bool any = false;
    for (int i = 0; i < count; i++) {
        struct watch *watch = events[i].data.ptr;
        any |= watch != &loop->timer;
        if (watch)
            watch->ready(watch, events[i].events);
    }
    loop->pending_count = 0;
    return any;
}
