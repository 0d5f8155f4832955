/* Messages for the user, on standard error. To "complain" is to write one. */
#ifndef OS_LOG_H
#define OS_LOG_H

#include <stdbool.h>
#include <stddef.h>

/* Writes one line, "catenet: ...". Control characters are escaped, so that a file name or a packet
 * cannot forge a line or drive the terminal. Returns false, for callers that report a failure. */
__attribute__((format(printf, 1, 2))) bool complain(const char *format, ...);

enum { LOG_LONGEST = 1024 };

/* Until it is called with NULL, each complaint goes to LOG_LONGEST bytes there, not to the user. */
void log_divert(char *to);

/* From now on complaints go there, in place of standard error. The file must be open for appending;
 * each line has the time, and the file is emptied before it would exceed `limit`. */
void log_to_file(int fd, size_t limit);
void log_to_logger(int fd); /* a socket of syslog's */

#endif
