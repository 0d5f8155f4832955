#include "tcp/backlog.h"

void backlog_add(struct backlog *backlog, cn_tcp *tcb)
{
    tcb->backlog = backlog;
    list_append(&backlog->handshaking, &tcb->events.link);
    backlog->handshakes++;
}

void backlog_make_ready(cn_tcp *tcb)
{
    struct backlog *backlog = tcb->backlog;
    if (!backlog || tcb->ready)
        return;
    link_remove(&tcb->events.link);
    backlog->handshakes--;
    list_append(&backlog->ready, &tcb->events.link);
    backlog->ready_count++;
    tcb->ready = true;
    event_post(runtime_of(tcb), backlog->events, CN_EVENT_INCOMING);
}

void backlog_remove(cn_tcp *tcb)
{
    if (!tcb->backlog)
        return;
    link_remove(&tcb->events.link);
    (*(tcb->ready ? &tcb->backlog->ready_count : &tcb->backlog->handshakes))--;
    tcb->backlog = NULL;
}
