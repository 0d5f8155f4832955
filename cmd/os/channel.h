/* Between a process and the child that it sends into a namespace: go-aheads, and a descriptor. */
#ifndef OS_CHANNEL_H
#define OS_CHANNEL_H

#include <stdbool.h>
#include <sys/types.h>

/* Forks, and gives each side its end. Complains and returns -1 on failure. */
pid_t channel_fork(int *channel);

/* `fd` may be -1, for a plain go-ahead. */
bool channel_send(int channel, int fd);

/* False if the other side has gone. `fd` may be NULL if none is expected. */
bool channel_receive(int channel, int *fd);

#endif
