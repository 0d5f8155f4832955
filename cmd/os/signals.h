/* The signals that ask catenet to end. */
#ifndef OS_SIGNALS_H
#define OS_SIGNALS_H

#include <stdbool.h>

/* As under nohup. A signal that is blocked reaches a signalfd even so. */
bool signal_is_ignored(int number);

/* From now on SIGHUP, SIGINT and SIGTERM, unless they are ignored, only make the descriptor that is
 * returned readable, and SIGPIPE is ignored. Complains and returns -1 on failure. */
int signals_divert_ending(void);

#endif
