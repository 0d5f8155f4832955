#include "base/list.h"
#include "base/memory.h"
#include "sim/member.h"

struct member {
    struct list_node node;
    const struct member_kind *kind;
    void *stack;
};

struct wire {
    struct list_node node;
    const struct member_kind *kind;
    void *from, *to;
    cn_path *path;
};

struct cn_sim {
    cn_time now;
    struct list members, wires;
    cn_sim_observer *observer;
    void *observer_context;
    struct memory memory;
};

enum cn_error cn_sim_create(const struct cn_memory *memory, cn_sim **sim)
{
    struct memory budget;
    enum cn_error error = memory_init(&budget, memory);
    if (error)
        return error;
    cn_sim *made = memory_allocate(&budget, sizeof *made, NEED_VITAL);
    if (!made)
        return CN_ERR_NO_MEMORY;
    *made = (cn_sim){.memory = budget};
    list_init(&made->members);
    list_init(&made->wires);
    *sim = made;
    return CN_OK;
}

void cn_sim_destroy(cn_sim *sim)
{
    if (!sim)
        return;
    LIST_EACH (node, &sim->members)
        memory_release(&sim->memory, CONTAINER_OF(node, struct member, node),
                       sizeof(struct member));
    LIST_EACH (node, &sim->wires)
        memory_release(&sim->memory, CONTAINER_OF(node, struct wire, node), sizeof(struct wire));
    memory_release_owner(&sim->memory, sim, sizeof *sim);
}

static const struct member *member_of(const struct list_node *node)
{
    return CONTAINER_OF(node, struct member, node);
}

enum cn_error sim_add(cn_sim *sim, const struct member_kind *kind, void *stack)
{
    LIST_EACH (node, &sim->members)
        if (member_of(node)->stack == stack)
            return CN_ERR_IN_USE;
    struct member *member = memory_allocate(&sim->memory, sizeof *member, NEED_VITAL);
    if (!member)
        return CN_ERR_NO_MEMORY;
    *member = (struct member){.kind = kind, .stack = stack};
    list_append(&sim->members, &member->node);
    return CN_OK;
}

static const struct wire *find_wire(const cn_sim *sim, const void *from, const cn_path *path)
{
    LIST_EACH (node, &sim->wires) {
        const struct wire *wire = CONTAINER_OF(node, struct wire, node);
        if (wire->from == from || wire->path == path)
            return wire;
    }
    return NULL;
}

enum cn_error sim_wire(cn_sim *sim, const struct member_kind *kind, void *from, cn_path *path,
                       void *to)
{
    if (find_wire(sim, from, path))
        return CN_ERR_IN_USE;
    struct wire *wire = memory_allocate(&sim->memory, sizeof *wire, NEED_VITAL);
    if (!wire)
        return CN_ERR_NO_MEMORY;
    *wire = (struct wire){.kind = kind, .from = from, .to = to, .path = path};
    list_append(&sim->wires, &wire->node);
    return CN_OK;
}

void cn_sim_observe(cn_sim *sim, cn_sim_observer *observer, void *context)
{
    sim->observer = observer;
    sim->observer_context = context;
}

cn_time cn_sim_now(const cn_sim *sim)
{
    return sim->now;
}

static void transmit(cn_sim *sim, const struct member *member)
{
    for (const struct cn_packet *packet;
         member->kind->output(member->stack, sim->now, &packet, 1);) {
        const struct wire *wire = find_wire(sim, packet->iface, NULL);
        if (sim->observer)
            sim->observer(sim->observer_context, sim->now, CN_SIM_LEAVING, packet);
        if (wire)
            cn_path_send(wire->path, sim->now, packet);
    }
}

static cn_time deadline_of(const struct member *member)
{
    return member->kind->deadline(member->stack);
}

cn_time cn_sim_deadline(const cn_sim *sim)
{
    cn_time next = CN_NEVER;
    LIST_EACH (node, &sim->members)
        next = min64(next, deadline_of(member_of(node)));
    LIST_EACH (node, &sim->wires)
        next = min64(next, cn_path_deadline(CONTAINER_OF(node, struct wire, node)->path));
    return next;
}

static void arrive(cn_sim *sim, const struct wire *wire, const struct cn_frame *frame)
{
    struct cn_slice all = {frame->data, frame->length};
    if (sim->observer)
        sim->observer(
            sim->observer_context, sim->now, CN_SIM_ARRIVING,
            &(struct cn_packet){{wire->to}, NULL, &all, 1, frame->length, frame->offload});
    wire->kind->input(wire->to, sim->now, frame);
}

static void deliver(cn_sim *sim)
{
    LIST_EACH (node, &sim->wires) {
        const struct wire *wire = CONTAINER_OF(node, struct wire, node);
        for (const struct cn_frame *frame; (frame = cn_path_receive(wire->path, sim->now));)
            arrive(sim, wire, frame);
    }
}

static const struct cn_event *next_event(const cn_sim *sim)
{
    const struct cn_event *event = NULL;
    LIST_EACH (node, &sim->members)
        if ((event = member_of(node)->kind->next_event(member_of(node)->stack)))
            break;
    return event;
}

/* The caller may now use any stack, so each must know the time. */
static const struct cn_event *pause_with(cn_sim *sim, const struct cn_event *event)
{
    LIST_EACH (node, &sim->members)
        (void)member_of(node)->kind->output(member_of(node)->stack, sim->now, NULL, 0);
    return event;
}

const struct cn_event *cn_sim_run(cn_sim *sim, cn_time until)
{
    for (;;) {
        const struct cn_event *event = next_event(sim);
        if (event)
            return pause_with(sim, event);
        LIST_EACH (node, &sim->members)
            if (deadline_of(member_of(node)) <= sim->now)
                transmit(sim, member_of(node));
        cn_time next = cn_sim_deadline(sim);
        if (next == CN_NEVER || next > max64(until, sim->now)) {
            sim->now = until == CN_NEVER ? sim->now : max64(sim->now, until);
            return pause_with(sim, NULL);
        }
        sim->now = max64(sim->now, next);
        deliver(sim);
    }
}
