#include "os/namespace_thread.h"

#include "os/log.h"
#include "os/namespace.h"
#include "os/retry.h"

#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <unistd.h>

static void *serve(void *context)
{
    struct namespace_thread *thread = context;
    while (RETRY_IF_INTERRUPTED(sem_wait(&thread->asked)) == 0 && thread->job) {
        thread->result = thread->job(thread->context);
        thread->error = errno;
        sem_post(&thread->done);
    }
    return NULL;
}

bool namespace_thread_run(struct namespace_thread *thread, namespace_job *job, void *context)
{
    thread->job = job;
    thread->context = context;
    sem_post(&thread->asked);
    (void)RETRY_IF_INTERRUPTED(sem_wait(&thread->done));
    errno = thread->error;
    return thread->result;
}

/* Signals are for the first thread. */
static bool create(struct namespace_thread *thread)
{
    sigset_t all, before;
    sigfillset(&all);
    sem_init(&thread->asked, 0, 0);
    sem_init(&thread->done, 0, 0);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    errno = pthread_create(&thread->thread, NULL, serve, thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return thread->is_running = errno == 0;
}

static bool enter(void *fd)
{
    return setns(*(int *)fd, CLONE_NEWNET) == 0;
}

bool namespace_thread_start(struct namespace_thread *thread, const char *path)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    bool started = fd >= 0 && (namespace_is_administrator() || namespace_enter_owner(fd)) &&
                   create(thread) && namespace_thread_run(thread, enter, &fd);
    if (!started)
        complain("cannot open sockets in the namespace %s: %m%s", path, namespace_advice(errno));
    close(fd);
    return started;
}

void namespace_thread_stop(struct namespace_thread *thread)
{
    if (!thread->is_running)
        return;
    thread->job = NULL;
    sem_post(&thread->asked);
    pthread_join(thread->thread, NULL);
    thread->is_running = false;
}
