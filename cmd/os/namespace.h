/* Making and entering namespaces. Each function complains on failure. */
#ifndef OS_NAMESPACE_H
#define OS_NAMESPACE_H

#include <stdbool.h>
#include <sys/types.h>

/* What to add to a complaint about that errno, if it came of using a capability in a namespace that
 * we have made or entered. It may be empty. */
const char *namespace_advice(int error);

/* Whether two paths name the same namespace. False with errno set if one cannot be looked at, and
 * with errno 0 if they differ. */
bool namespace_is_same(const char *path, const char *other_path);

/* Moves this process into new user, network and mount namespaces. */
bool namespace_create(void);

/* From outside: lets the process keep our user and group ids in the namespace that it has made, or
 * has them appear there as root's. */
bool namespace_map_ids(pid_t pid, bool as_root);

/* Enters the process's network namespace, by way of the user namespace that owns it. These two
 * refuse our own. */
bool namespace_enter(pid_t pid);
bool namespace_enter_network(const char *path);

/* Enters a namespace of any kind. */
bool namespace_enter_path(const char *path);

/* These do not complain. The second enters the user namespace that owns the other. */
bool namespace_enter_fd(int fd);
bool namespace_enter_owner(int fd);

/* Whether we have CAP_SYS_ADMIN in our own user namespace. */
bool namespace_is_administrator(void);

/* Moves this process into a new mount namespace, and a new user namespace too if that takes one. */
bool namespace_own_mounts(void);

#endif
