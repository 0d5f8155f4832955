/* Becoming another user. Both complain on failure. */
#ifndef OS_USER_H
#define OS_USER_H

#include <stdbool.h>
#include <sys/types.h>

struct user {
    uid_t user;
    gid_t group;
};

/* USER or USER:GROUP, each a name or a number. A number with no group is the group's too. */
bool user_find(const char *text, struct user *found);

/* For all threads. */
bool user_become(struct user user);

#endif
