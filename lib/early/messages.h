/* The TCP-to-user messages of 1978 (2.5). In other years these functions do nothing. */
#ifndef EARLY_MESSAGES_H
#define EARLY_MESSAGES_H

#include "early/tcb.h"

enum { CODE_E = CN_EARLY_CODE_ERROR, CODE_P = CN_EARLY_CODE_PERMANENT };

/* 2.5.3. Code 1, "illegal for this process", cannot arise where there is one process. */
enum event_code {
    CODE_SUCCESS = 0,
    CODE_BOUND = 2,
    CODE_NOT_OPEN = CODE_E | CODE_P | 3,
    CODE_NO_RESOURCES = 4,
    CODE_UNSPECIFIED = CODE_E | 5,
    CODE_ALREADY_OPEN = CODE_E | CODE_P | 6,
    CODE_BUFFER_SIZE = CODE_E | 7,
    CODE_USER_TIMEOUT = CODE_E | CODE_P | 9,
    CODE_URGENT = 11,
    CODE_CLOSING = CODE_P | 12,
    CODE_GENERAL_ERROR = CODE_E | 13,
    CODE_RESET = CODE_P | 14
};

void message_general(const cn_early_tcp *tcb, enum event_code code);

/* Tells of a call that returns `result`, and returns that. `tcb` is NULL if an open failed. */
ptrdiff_t message_reply(cn_early *stack, const cn_early_tcp *tcb, enum cn_early_type type,
                        ptrdiff_t result, bool end_of_letter);

#endif
