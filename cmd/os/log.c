#include "os/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <syslog.h>
#include <time.h>
#include <unistd.h>

static char *diverted_to;
static int file = -1, logger = -1;
static size_t file_size, file_limit;

void log_to_file(int fd, size_t limit)
{
    file = fd;
    file_limit = limit;
}

void log_to_logger(int fd)
{
    logger = fd;
}

static void write_line(const char *line)
{
    char text[4 * LOG_LONGEST + 64];
    struct tm now;
    if (logger >= 0) {
        (void)snprintf(text, sizeof text, "<%d>catenet[%d]: %s", LOG_DAEMON | LOG_WARNING,
                       (int)getpid(), line);
        (void)send(logger, text, strlen(text), MSG_NOSIGNAL);
    } else if (file >= 0) {
        size_t at = strftime(text, sizeof text, "%FT%TZ ", gmtime_r(&(time_t){time(NULL)}, &now));
        (void)snprintf(text + at, sizeof text - at, "catenet: %s\n", line);
        if (file_size + strlen(text) > file_limit && ftruncate(file, 0) == 0)
            file_size = 0;
        if (write(file, text, strlen(text)) > 0)
            file_size += strlen(text);
    } else {
        (void)fprintf(stderr, "catenet: %s\n", line);
    }
}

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
        write_line(line);
    errno = saved_errno;
    return false;
}
