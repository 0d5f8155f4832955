/* Modern stacks in the simulator. */
#include "sim/member.h"

static void modern_input(void *port, cn_time now, const struct cn_frame *frame)
{
    cn_input(port, now, frame, 1);
}

static size_t modern_output(void *stack, cn_time now, const struct cn_packet **packets, size_t max)
{
    return cn_output(stack, now, packets, max);
}

static cn_time modern_deadline(const void *stack)
{
    return cn_deadline(stack);
}

static const struct cn_event *modern_next_event(void *stack)
{
    return cn_next_event(stack);
}

static const struct member_kind modern_kind = {modern_input, modern_output, modern_deadline,
                                               modern_next_event};

enum cn_error cn_sim_add(cn_sim *sim, cn_stack *stack)
{
    return sim_add(sim, &modern_kind, stack);
}

enum cn_error cn_sim_wire(cn_sim *sim, cn_interface *from, cn_path *path, cn_interface *to)
{
    return sim_wire(sim, &modern_kind, from, path, to);
}
