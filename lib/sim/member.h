/* What the simulator needs of a kind of stack. A program that simulates only one kind then links
 * only that one. */
#ifndef SIM_MEMBER_H
#define SIM_MEMBER_H

#include <catenet/sim.h>

/* A port is an interface, or an early stack's network. */
struct member_kind {
    void (*input)(void *port, cn_time now, const struct cn_frame *frame);
    size_t (*output)(void *stack, cn_time now, const struct cn_packet **packets, size_t max);
    cn_time (*deadline)(const void *stack);
    const struct cn_event *(*next_event)(void *stack);
};

enum cn_error sim_add(cn_sim *sim, const struct member_kind *kind, void *stack);
enum cn_error sim_wire(cn_sim *sim, const struct member_kind *kind, void *from, cn_path *path,
                       void *to);

#endif
