/* A network of stacks on a virtual clock. The simulator does the work of the loop in stack.h, and
 * your code only answers events:
 *
 *     while ((event = cn_sim_run(sim, 60 * CN_SECOND)))
 *         receive, send, accept, close...;
 *
 * Time passes only inside cn_sim_run, and jumps over whatever is idle. */
#ifndef CATENET_SIM_H
#define CATENET_SIM_H

#include <catenet/path.h>

typedef struct cn_sim cn_sim;

enum cn_sim_moment {
    CN_SIM_LEAVING,  /* `packet->iface` is sending it */
    CN_SIM_ARRIVING, /* it is about to be given to `packet->iface`; `packet->context` is NULL */
    CN_SIM_MAX_ENUM = INT32_MAX
};

/* Sees each packet at both ends of its wire. It may ask the stacks for their status, but must not
 * change them. `packet` is valid only during the call. */
typedef void cn_sim_observer(void *context, cn_time now, enum cn_sim_moment moment,
                             const struct cn_packet *packet);

/* Makes an empty simulator. `memory` is only for its lists: stacks and paths have their own.
 * Fails with CN_ERR_INVALID, CN_ERR_UNSUPPORTED or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_sim_create(const struct cn_memory *memory, cn_sim **sim);

/* Frees only the simulator: the stacks and paths stay yours. NULL is ignored. */
CN_API void cn_sim_destroy(cn_sim *sim);

/* From now on the simulator drives the stack, which must last for as long as the simulator is run.
 * Fails with CN_ERR_IN_USE if it has been added already, or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_sim_add(cn_sim *sim, cn_stack *stack);

/* What leaves `from` goes along `path` to `to`; call it again for the other direction. All three
 * must last for as long as the simulator is run, and both stacks must be added. Packets from an
 * interface with no wire are lost.
 * Fails with CN_ERR_IN_USE if `from` or `path` is wired already, or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_sim_wire(cn_sim *sim, cn_interface *from, cn_path *path, cn_interface *to);

/* The same two for early stacks. Their packets name a `net` in place of an interface. */
CN_API enum cn_error cn_sim_add_early(cn_sim *sim, cn_early *stack);
CN_API enum cn_error cn_sim_wire_early(cn_sim *sim, cn_early_net *from, cn_path *path,
                                       cn_early_net *to);

/* Replaces the observer; NULL for none. */
CN_API void cn_sim_observe(cn_sim *sim, cn_sim_observer *observer, void *context);

/* Runs until a stack has an event, and returns that, as cn_next_event would. Returns NULL when the
 * clock has reached `until`; or, if that is CN_NEVER, when nothing more can happen. */
CN_API const struct cn_event *cn_sim_run(cn_sim *sim, cn_time until);

/* When something next happens, or CN_NEVER: for keeping the simulator in step with a real clock. */
CN_API cn_time cn_sim_deadline(const cn_sim *sim);

/* The clock, which starts at 0. */
CN_API cn_time cn_sim_now(const cn_sim *sim);

#endif
