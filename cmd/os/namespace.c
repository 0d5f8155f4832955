#include "os/namespace.h"

#include "os/file.h"
#include "os/log.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <linux/nsfs.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { PROC_PATH_SIZE = 64, ID_MAP_SIZE = 4096, LEAVING_PATIENCE_MS = 2000 };

const char *namespace_advice(int error)
{
    if (error != EPERM && error != EACCES)
        return "";
    return ". Where AppArmor restricts user namespaces, as on Ubuntu (see sysctl "
           "kernel.apparmor_restrict_unprivileged_userns), catenet needs its profile, "
           "/etc/apparmor.d/catenet. The .deb installs that; see docs/installing.md";
}

bool namespace_is_same(const char *path, const char *other_path)
{
    struct stat one, other;
    if (stat(path, &one) || stat(other_path, &other))
        return false;
    errno = 0;
    return one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

bool namespace_create(void)
{
    if (unshare(CLONE_NEWUSER | CLONE_NEWNET | CLONE_NEWNS) == 0)
        return true;
    if (errno == ENOSPC)
        return complain("cannot make a user namespace: they are switched off, or their limit is "
                        "reached. As root, raise it: 'sysctl user.max_user_namespaces=16384' (and "
                        "likewise max_net_namespaces)");
    if (errno == EPERM || errno == EACCES)
        return complain("cannot make a user namespace: %m. As root, allow them: 'sysctl "
                        "kernel.unprivileged_userns_clone=1'. In a container, its seccomp profile "
                        "must allow unshare; in a chroot they cannot be made%s",
                        namespace_advice(errno));
    return complain("cannot make a user namespace: %m. The kernel must be built with "
                    "CONFIG_USER_NS and CONFIG_NET_NS");
}

static const char *proc_path(char path[PROC_PATH_SIZE], pid_t pid, const char *name)
{
    (void)snprintf(path, PROC_PATH_SIZE, "/proc/%d/%s", (int)pid, name);
    return path;
}

static bool write_proc(pid_t pid, const char *name, const char *text)
{
    char path[PROC_PATH_SIZE];
    return file_write(proc_path(path, pid, name), 0, text);
}

/* Root may map every id that it has to itself, so that files keep their owners and su works. */
static bool map_all_ids(pid_t pid, const char *name)
{
    char path[PROC_PATH_SIZE], line[128], map[ID_MAP_SIZE] = "";
    FILE *ours = geteuid() == 0 ? fopen(proc_path(path, getpid(), name), "re") : NULL;
    if (!ours)
        return false;
    for (size_t used = 0; used < sizeof map - sizeof line && fgets(line, sizeof line, ours);) {
        char *at = line;
        unsigned long first = strtoul(at, &at, 10);
        (void)strtoul(at, &at, 10);
        used += (size_t)snprintf(map + used, sizeof map - used, "%lu %lu %lu\n", first, first,
                                 strtoul(at, &at, 10));
    }
    (void)fclose(ours);
    return write_proc(pid, name, map);
}

static bool map_one_id(pid_t pid, const char *name, unsigned inside, unsigned outside)
{
    char map[64];
    (void)snprintf(map, sizeof map, "%u %u 1\n", inside, outside);
    return write_proc(pid, name, map);
}

bool namespace_map_ids(pid_t pid, bool as_root)
{
    uid_t user = geteuid();
    gid_t group = getegid();
    bool users =
        map_all_ids(pid, "uid_map") || map_one_id(pid, "uid_map", as_root ? 0 : user, user);
    if (users &&
        (map_all_ids(pid, "gid_map") || (write_proc(pid, "setgroups", "deny") &&
                                         map_one_id(pid, "gid_map", as_root ? 0 : group, group))))
        return true;
    return complain(
        "cannot map our user id into the new user namespace: %m. /proc must be mounted%s",
        namespace_advice(errno));
}

bool namespace_is_administrator(void)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    return syscall(SYS_capget, &header, sets) == 0 &&
           sets[0].effective & CAP_TO_MASK(CAP_SYS_ADMIN);
}

bool namespace_enter_owner(int fd)
{
    int owner = ioctl(fd, NS_GET_USERNS);
    if (owner < 0)
        return false;
    bool entered = setns(owner, CLONE_NEWUSER) == 0;
    close(owner);
    return entered;
}

/* Root needs no help; anyone else has the right only inside the owning user namespace. */
bool namespace_enter_fd(int fd)
{
    return setns(fd, 0) == 0 || (namespace_enter_owner(fd) && setns(fd, 0) == 0);
}

bool namespace_enter_path(const char *path)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return complain("cannot open %s: %m. The namespace must be your own", path);
    bool is_namespace = ioctl(fd, NS_GET_NSTYPE) >= 0,
         entered = is_namespace &&
                   (namespace_is_same(path, "/proc/self/ns/user") || namespace_enter_fd(fd));
    close(fd);
    if (!is_namespace)
        return complain("%s is not a namespace", path);
    return entered ||
           complain("not permitted to enter the namespace %s. Without root, it must belong to a "
                    "user namespace of yours, as after 'unshare --user --map-root-user --net'",
                    path);
}

/* A process that has only just been started may be about to leave ours. */
bool namespace_enter_network(const char *path)
{
    for (int ms = 0; namespace_is_same(path, "/proc/self/ns/net"); ms += 10) {
        if (ms >= LEAVING_PATIENCE_MS)
            return complain("%s is catenet's own network namespace. The guest needs another, as "
                            "from 'unshare --net'",
                            path);
        usleep(10 * 1000);
    }
    return namespace_enter_path(path);
}

bool namespace_enter(pid_t pid)
{
    char path[PROC_PATH_SIZE];
    if (access(proc_path(path, pid, "ns/net"), F_OK) && errno == ENOENT)
        return complain("there is no process %d", (int)pid);
    return namespace_enter_network(path);
}

bool namespace_own_mounts(void)
{
    uid_t user = geteuid();
    gid_t group = getegid();
    return unshare(CLONE_NEWNS) == 0 ||
           (unshare(CLONE_NEWUSER | CLONE_NEWNS) == 0 &&
            map_one_id(getpid(), "uid_map", user, user) &&
            write_proc(getpid(), "setgroups", "deny") &&
            map_one_id(getpid(), "gid_map", group, group)) ||
           complain("cannot make a mount namespace: %m%s", namespace_advice(errno));
}
