/* The sockets API as Linux has it, on top of the library's calls. */
#ifndef DRILL_SOCKETS_H
#define DRILL_SOCKETS_H

#include "drill/world.h"

/* A call that is being made. */
struct attempt {
    const struct call *call;
    struct socket *socket; /* that of its first argument */
    bool started;
    int64_t done;  /* bytes written so far */
    cn_time until; /* when it stops waiting of its own accord, or 0 */
};

/* A call gives its result, or a negative errno, or this. */
#define WOULD_BLOCK INT64_MIN

const struct call_type *call_type_named(const char *name);
bool call_is_understood(const struct call *call, size_t argument_count);
const char *call_name(const struct call *call);

int64_t call_try(struct world *world, struct attempt *attempt);

/* Does what a kernel would between the arrival of a packet and the answer to it. */
void sockets_watch(struct world *world);

#endif
