/* A thread that stays in another network namespace, to open things there. The one who calls waits
 * for it, so the two never run at once. */
#ifndef OS_NAMESPACE_THREAD_H
#define OS_NAMESPACE_THREAD_H

#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>

typedef bool namespace_job(void *context);

/* Zeroed, there is none. */
struct namespace_thread {
    bool is_running;
    pthread_t thread;
    sem_t asked, done;
    namespace_job *job; /* NULL ends the thread */
    void *context;
    bool result;
    int error;
};

/* A process that is not privileged joins, for good, the user namespace that owns the one at `path`.
 * So it must have no other thread. Complains on failure. */
bool namespace_thread_start(struct namespace_thread *thread, const char *path);

/* Returns what the job did, with its errno. */
bool namespace_thread_run(struct namespace_thread *thread, namespace_job *job, void *context);

void namespace_thread_stop(struct namespace_thread *thread);

#endif
