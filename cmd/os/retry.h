/* As glibc's TEMP_FAILURE_RETRY, which musl lacks. */
#ifndef OS_RETRY_H
#define OS_RETRY_H

#include <errno.h>

#define RETRY_IF_INTERRUPTED(call)                                                                 \
    __extension__({                                                                                \
        long result_;                                                                              \
        while ((result_ = (call)) == -1 && errno == EINTR)                                         \
            continue;                                                                              \
        result_;                                                                                   \
    })

#endif
