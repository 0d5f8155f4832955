/* Making and entering namespaces. Each function complains on failure. */
#ifndef HOST_NAMESPACE_H
#define HOST_NAMESPACE_H

#include <stdbool.h>
#include <sys/types.h>

/* Moves this process into new user, network and mount namespaces. */
bool namespace_create(void);

/* From outside: lets the process keep our user and group ids in the namespace that it has made. */
bool namespace_map_ids(pid_t pid);

/* Enters the process's network namespace, by way of the user namespace that owns it. These two
 * refuse our own. */
bool namespace_enter(pid_t pid);
bool namespace_enter_network(const char *path);

/* Enters a namespace of any kind. */
bool namespace_enter_path(const char *path);
bool namespace_enter_fd(int fd); /* does not complain */

/* Moves this process into a new mount namespace, and a new user namespace too if that takes one. */
bool namespace_own_mounts(void);

#endif
