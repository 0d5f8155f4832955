/* Early stacks in the simulator. */
#include "sim/member.h"

#include <catenet/early.h>

static void ancestor_input(void *port, cn_time now, const struct cn_frame *frame)
{
    cn_early_input(port, now, frame, 1);
}

static size_t ancestor_output(void *stack, cn_time now, const struct cn_packet **packets,
                              size_t max)
{
    return cn_early_output(stack, now, packets, max);
}

static cn_time ancestor_deadline(const void *stack)
{
    return cn_early_deadline(stack);
}

static const struct cn_event *ancestor_next_event(void *stack)
{
    return cn_early_next_event(stack);
}

static const struct member_kind ancestor_kind = {ancestor_input, ancestor_output, ancestor_deadline,
                                                 ancestor_next_event};

enum cn_error cn_sim_add_early(cn_sim *sim, cn_early *stack)
{
    return sim_add(sim, &ancestor_kind, stack);
}

enum cn_error cn_sim_wire_early(cn_sim *sim, cn_early_net *from, cn_path *path, cn_early_net *to)
{
    return sim_wire(sim, &ancestor_kind, from, path, to);
}
