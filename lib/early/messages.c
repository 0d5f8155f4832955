#include "early/messages.h"

static void add(cn_early *stack, struct cn_early_message message)
{
    struct message_ring *ring = &stack->messages;
    if (stack->dialect->year != CN_EARLY_1978)
        return;
    ring->read += ring->written - ring->read == MOST_MESSAGES;
    ring->all[ring->written++ % MOST_MESSAGES] = message;
}

const struct cn_early_message *cn_early_next_message(cn_early *stack)
{
    struct message_ring *ring = &stack->messages;
    if (ring->read == ring->written)
        return NULL;
    ring->lent = ring->all[ring->read++ % MOST_MESSAGES];
    return &ring->lent;
}

void message_general(const cn_early_tcp *tcb, enum event_code code)
{
    add(tcb->stack, (struct cn_early_message){
                        .name = tcb->name, .type = CN_EARLY_TYPE_GENERAL, .code = (uint8_t)code});
}

static unsigned code_for(enum cn_early_type type, enum cn_error error)
{
    switch (error) {
    case CN_OK:
        return CODE_SUCCESS;
    case CN_ERR_AGAIN:
    case CN_ERR_NO_MEMORY:
        return CODE_NO_RESOURCES;
    case CN_ERR_NO_ADDRESS:
        return CODE_UNSPECIFIED;
    case CN_ERR_IN_USE:
        return CODE_ALREADY_OPEN;
    case CN_ERR_END:
        return CODE_CLOSING;
    case CN_ERR_CLOSING: /* 4.2.9 makes it an error here, though the table does not */
        return CODE_E | CODE_CLOSING;
    case CN_ERR_TIMED_OUT:
        return CODE_USER_TIMEOUT;
    case CN_ERR_REFUSED:
    case CN_ERR_RESET:
        return CODE_RESET;
    case CN_ERR_ABORTED:
        return CODE_NOT_OPEN;
    default:
        return type == CN_EARLY_TYPE_RECEIVE ? CODE_BUFFER_SIZE : CODE_GENERAL_ERROR;
    }
}

/* 4.2.9 deletes the TCB. A call after a failure stands for one that was pending, and is told of
 * that, if its type can be (2.5.3). */
static bool is_not_open(const cn_early_tcp *tcb, enum cn_early_type type)
{
    return tcb && tcb->state == CN_EARLY_CLOSED &&
           (!tcb->error || type == CN_EARLY_TYPE_ABORT || type == CN_EARLY_TYPE_STATUS);
}

ptrdiff_t message_reply(cn_early *stack, const cn_early_tcp *tcb, enum cn_early_type type,
                        ptrdiff_t result, bool end_of_letter)
{
    unsigned code = result > 0               ? CODE_SUCCESS
                    : is_not_open(tcb, type) ? CODE_NOT_OPEN
                                             : code_for(type, (enum cn_error)result);
    if (type != CN_EARLY_TYPE_RECEIVE || result != CN_ERR_AGAIN) /* that one would be queued */
        add(stack, (struct cn_early_message){.name = tcb ? tcb->name : 0,
                                             .byte_count = result > 0 ? (uint32_t)result : 0,
                                             .type = (uint8_t)type,
                                             .code = (uint8_t)code,
                                             .end_of_letter = end_of_letter});
    return result;
}
