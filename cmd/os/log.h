/* Messages for the user, on standard error. To "complain" is to write one. */
#ifndef OS_LOG_H
#define OS_LOG_H

#include <stdbool.h>

/* Writes one line, "catenet: ...". Control characters are escaped, so that a file name or a packet
 * cannot forge a line or drive the terminal. Returns false, for callers that report a failure. */
__attribute__((format(printf, 1, 2))) bool complain(const char *format, ...);

enum { LOG_LONGEST = 1024 };

/* Until it is called with NULL, each complaint goes to LOG_LONGEST bytes there, not to the user. */
void log_divert(char *to);

#endif
