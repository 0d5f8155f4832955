/* Standard input and output over one connection. */
#ifndef CAT_SESSION_H
#define CAT_SESSION_H

#include "cat/transport.h"
#include "report/capture.h"
#include "scenario/any.h"

struct session {
    struct transport transport;
    struct any_stack stack;
    struct any_port port;
    struct any_tcp tcp;      /* none yet, if it listens */
    struct capture *capture; /* may be NULL */
    bool by_lines, verbose;
};

/* Until both streams have ended. Complains, and returns false, unless both are whole. */
bool session_run(struct session *session);

#endif
