/* Small things that are done to sockets. A failure is ignored: the next real call will show it. */
#ifndef HOST_SOCKET_H
#define HOST_SOCKET_H

#include <stdbool.h>

void socket_set(int fd, int level, int name, int value);
void socket_reset_on_close(int fd, bool reset);

/* A descriptor to close when there is no other to be had. */
int socket_spare(void);

/* An errno, or 0. The kernel gives it only once. */
int socket_take_error(int fd);

/* Closes a socket that could not be set up. Keeps errno, and returns -1. */
int socket_give_up(int fd);

void socket_stop_pacing_if_local(int fd);

#endif
