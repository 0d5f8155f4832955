/* A listener's connections, before the application has them. */
#ifndef TCP_BACKLOG_H
#define TCP_BACKLOG_H

#include "tcp/tcb.h"

struct backlog {
    struct list handshaking, ready;
    uint32_t handshakes, ready_count;
    struct event_source *events;
};

void backlog_add(struct backlog *backlog, cn_tcp *tcb);
void backlog_make_ready(cn_tcp *tcb);
void backlog_remove(cn_tcp *tcb);

#endif
