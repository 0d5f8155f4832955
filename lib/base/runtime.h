/* What all the protocols of one stack share: time, memory, randomness, counters and events. */
#ifndef BASE_RUNTIME_H
#define BASE_RUNTIME_H

#include "base/checksum.h"
#include "base/hash_table.h"
#include "base/list.h"
#include "base/timer.h"

#include <catenet/counters.h>

enum { COUNTERS = CN_DROP_TCP_QUIET_TIME + 1 };

struct runtime {
    cn_time now;
    sum_function *sum;
    struct list events; /* of event_source */
    struct hash_key hash_key;
    struct random random;
    struct memory memory;
    uint64_t counters[COUNTERS];
    struct timer_wheel timers;
};

enum handle_kind { HANDLE_NONE, HANDLE_TCP, HANDLE_LISTENER, HANDLE_UDP, HANDLE_EARLY };

/* The part of a handle that collects its events, so that posting one never needs memory. */
struct event_source {
    struct list_node node;
    void *context;
    uint16_t flags;
    int8_t error; /* enum cn_error */
    uint8_t kind; /* enum handle_kind: HANDLE_NONE while the application does not hold it */
};

/* Takes over `memory`. */
void runtime_init(struct runtime *runtime, const struct memory *memory,
                  const uint8_t seed[CN_SEED_SIZE]);

void event_post(struct runtime *runtime, struct event_source *source, unsigned flags);
void event_post_error(struct runtime *runtime, struct event_source *source, unsigned flags,
                      enum cn_error error);

/* The application takes the handle, and hears of what it has missed. */
void event_attach(struct runtime *runtime, struct event_source *source, enum handle_kind kind);
void event_detach(struct event_source *source);

/* Fills in the oldest event but for its handle, and returns where it came from; or NULL. */
struct event_source *event_take(struct runtime *runtime, struct cn_event *event);

static inline void runtime_set_time(struct runtime *runtime, cn_time now)
{
    if (now > runtime->now && now != CN_NEVER)
        runtime->now = now;
}

static inline uint64_t counter_value(const struct runtime *runtime, enum cn_counter counter)
{
    return (size_t)counter < COUNTERS ? runtime->counters[counter] : 0;
}

static inline void count(struct runtime *runtime, enum cn_counter counter)
{
    runtime->counters[counter]++;
}

/* Counts a drop. Returns false, for steps that say whether a packet goes on. */
static inline bool drop(struct runtime *runtime, enum cn_counter reason)
{
    count(runtime, reason);
    return false;
}

#endif
