/* The signals that ask catenet to end. */
#ifndef HOST_SIGNALS_H
#define HOST_SIGNALS_H

/* From now on SIGINT and SIGTERM only make the descriptor that is returned readable, and SIGPIPE is
 * ignored. Returns -1 with errno set. */
int signals_divert_ending(void);

#endif
