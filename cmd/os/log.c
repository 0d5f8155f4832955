#include "os/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

static char *diverted_to;

void log_divert(char *to)
{
    diverted_to = to;
}

bool complain(const char *format, ...)
{
    int saved_errno = errno;
    char message[LOG_LONGEST], line[4 * LOG_LONGEST];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    char *out = line;
    for (const unsigned char *in = (const unsigned char *)message; *in; in++) {
        if (*in < ' ' || *in == 0x7f)
            out += snprintf(out, sizeof "\\x00", "\\x%02x", *in);
        else
            *out++ = (char)*in;
    }
    *out = '\0';
    if (diverted_to)
        (void)snprintf(diverted_to, LOG_LONGEST, "%s", message);
    else
        (void)fprintf(stderr, "catenet: %s\n", line);
    errno = saved_errno;
    return false;
}
