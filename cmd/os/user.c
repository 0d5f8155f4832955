#include "os/user.h"

#include "os/log.h"

#include <ctype.h>
#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool read_id(const char *text, unsigned *id)
{
    char *end;
    unsigned long long number = strtoull(text, &end, 10);
    *id = (unsigned)number;
    return isdigit((unsigned char)*text) && !*end && number < UINT32_MAX;
}

bool user_find(const char *text, struct user *found)
{
    char copy[256], *group = copy;
    (void)snprintf(copy, sizeof copy, "%s", text);
    const char *user = strsep(&group, ":");
    const struct passwd *account = read_id(user, &found->user) ? NULL : getpwnam(user);
    if (account)
        *found = (struct user){account->pw_uid, account->pw_gid};
    else if (!read_id(user, &found->group))
        return complain("--runas: there is no user '%s'", user);
    if (!group || read_id(group, &found->group))
        return true;
    const struct group *entry = getgrnam(group);
    if (entry)
        found->group = entry->gr_gid;
    return entry || complain("--runas: there is no group '%s'", group);
}

/* In a user namespace that forbids setgroups, we keep the groups of the user who made it. */
bool user_become(struct user user)
{
    return ((setgroups(0, NULL) == 0 || errno == EPERM) && setgid(user.group) == 0 &&
            setuid(user.user) == 0) ||
           complain("--runas: cannot become user %u and group %u: %m", user.user, user.group);
}
