/* What all the protocols of one stack share: time, memory, randomness, counters and events. */
#ifndef BASE_RUNTIME_H
#define BASE_RUNTIME_H

#include "base/checksum.h"
#include "base/hash_table.h"
#include "base/list.h"
#include "base/profile.h"
#include "base/timer.h"

#include <catenet/counters.h>
#include <catenet/trace.h>

enum { COUNTERS = CN_DROP_TCP_QUIET_TIME + 1 };

struct tracer {
    cn_trace_function *function;
    void *context;
    const struct cn_frame *frame; /* while cn_input works on it */
};

struct runtime {
    cn_time now;
    cn_time millisecond_ends;
    uint32_t second, millisecond; /* of `now`; they wrap */
    sum_function *sum;
    struct list events; /* of event_source */
    struct hash_key hash_key;
    struct random random;
    uint64_t jitter; /* the state of a cheap generator, for numbers that need not be secret */
    struct memory memory;
    uint64_t counters[COUNTERS];
    struct timer_wheel timers;
#ifdef CATENET_TRACE
    struct tracer tracer;
#endif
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

/* Copies `memory`; only the copy may be used from then on. */
void runtime_init(struct runtime *runtime, const struct memory *memory,
                  const uint8_t seed[CN_SEED_SIZE]);

void event_post(struct runtime *runtime, struct event_source *source, unsigned flags);
void event_post_error(struct runtime *runtime, struct event_source *source, unsigned flags,
                      enum cn_error error);

/* Marks the handle as the application's, and posts the events that it has collected so far. */
void event_attach(struct runtime *runtime, struct event_source *source, enum handle_kind kind);
void event_detach(struct event_source *source);

/* Fills in the oldest event but for its handle, and returns where it came from; or NULL. */
struct event_source *event_take(struct runtime *runtime, struct cn_event *event);

static inline void runtime_set_time(struct runtime *runtime, cn_time now)
{
    if (now <= runtime->now || now == CN_NEVER)
        return;
    runtime->now = now;
    if (FAVOURS_SPEED && likely(now < runtime->millisecond_ends))
        return;
    if (FAVOURS_SPEED)
        runtime->millisecond_ends = (now / CN_MILLISECOND + 1) * CN_MILLISECOND;
    runtime->millisecond = (uint32_t)(now / CN_MILLISECOND);
    runtime->second = (uint32_t)(now / CN_SECOND);
}

/* A linear congruential generator, with the constants of Knuth's MMIX. */
static inline uint32_t runtime_jitter(struct runtime *runtime)
{
    runtime->jitter = runtime->jitter * 6364136223846793005 + 1442695040888963407;
    return (uint32_t)(runtime->jitter >> 32);
}

static inline uint64_t counter_value(const struct runtime *runtime, enum cn_counter counter)
{
    return (size_t)counter < COUNTERS ? runtime->counters[counter] : 0;
}

/* NULL in a build without trace points, so that the compiler drops all that is done for them. */
static inline struct tracer *tracer_of(struct runtime *runtime)
{
#ifdef CATENET_TRACE
    return &runtime->tracer;
#else
    (void)runtime;
    return NULL;
#endif
}

static inline bool is_tracing(struct runtime *runtime)
{
    return tracer_of(runtime) && tracer_of(runtime)->function;
}

/* Fills in the time and the frame, and calls the embedder's function. Only if is_tracing. */
static inline void trace_emit(struct runtime *runtime, struct cn_trace *trace)
{
    const struct tracer *tracer = tracer_of(runtime);
    trace->time = runtime->now;
    trace->frame = tracer->frame;
    tracer->function(tracer->context, trace);
}

static inline void trace_set_frame(struct runtime *runtime, const struct cn_frame *frame)
{
    if (tracer_of(runtime))
        tracer_of(runtime)->frame = frame;
}

_Static_assert(COUNTERS == CN_DROP_TCP_QUIET_TIME + 1, "counter_is_drop must know a new counter");

static inline bool counter_is_drop(enum cn_counter counter)
{
    return counter >= CN_DROP_NO_MEMORY && counter <= CN_DROP_TCP_QUIET_TIME;
}

static inline void count(struct runtime *runtime, enum cn_counter counter)
{
    runtime->counters[counter]++;
    if (is_tracing(runtime) && counter_is_drop(counter))
        trace_emit(runtime, &(struct cn_trace){.kind = CN_TRACE_DROP, .drop = counter});
}

/* Counts a drop. Returns false, for steps that say whether a packet goes on. */
static inline bool drop(struct runtime *runtime, enum cn_counter reason)
{
    count(runtime, reason);
    return false;
}

#endif
