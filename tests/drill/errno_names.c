#include "drill/errno_names.h"

#include <errno.h>
#include <stddef.h>

#define NAMED(error) [error] = #error

const char *errno_name(int error)
{
    static const char *const names[] = {
        NAMED(EPERM),           NAMED(ENOENT),        NAMED(EINTR),        NAMED(EIO),
        NAMED(EBADF),           NAMED(EAGAIN),        NAMED(ENOMEM),       NAMED(EACCES),
        NAMED(EFAULT),          NAMED(EBUSY),         NAMED(EEXIST),       NAMED(ENODEV),
        NAMED(EINVAL),          NAMED(ENFILE),        NAMED(EMFILE),       NAMED(ENOTTY),
        NAMED(ENOSPC),          NAMED(ESPIPE),        NAMED(EPIPE),        NAMED(EDOM),
        NAMED(ERANGE),          NAMED(ENOSYS),        NAMED(ENODATA),      NAMED(ENONET),
        NAMED(EPROTO),          NAMED(EOVERFLOW),     NAMED(ENOTSOCK),     NAMED(EDESTADDRREQ),
        NAMED(EMSGSIZE),        NAMED(EPROTOTYPE),    NAMED(ENOPROTOOPT),  NAMED(EPROTONOSUPPORT),
        NAMED(ESOCKTNOSUPPORT), NAMED(EOPNOTSUPP),    NAMED(EPFNOSUPPORT), NAMED(EAFNOSUPPORT),
        NAMED(EADDRINUSE),      NAMED(EADDRNOTAVAIL), NAMED(ENETDOWN),     NAMED(ENETUNREACH),
        NAMED(ENETRESET),       NAMED(ECONNABORTED),  NAMED(ECONNRESET),   NAMED(ENOBUFS),
        NAMED(EISCONN),         NAMED(ENOTCONN),      NAMED(ESHUTDOWN),    NAMED(ETIMEDOUT),
        NAMED(ECONNREFUSED),    NAMED(EHOSTDOWN),     NAMED(EHOSTUNREACH), NAMED(EALREADY),
        NAMED(EINPROGRESS),     NAMED(ECANCELED),     NAMED(ENOKEY),       NAMED(EKEYREJECTED)};
    return error > 0 && (size_t)error < sizeof names / sizeof *names ? names[error] : NULL;
}
