#include "sandbox/small_root.h"

#include "dns/resolv_conf.h"
#include "os/file.h"
#include "os/log.h"
#include "os/namespace.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The new root is the working directory while it is filled, so the host's `path` is `path + 1`
 * there.
 */
#define NEW_ROOT "/proc/fs"

enum { MOST_LINKS = 40 }; /* as the kernel follows */

static bool bring_along(const char *path)
{
    return (mkdir(path + 1, 0755) == 0 || errno == EEXIST) &&
           (mount(path, path + 1, NULL, MS_BIND | MS_REC, NULL) == 0 || errno == ENOENT);
}

static bool lies_in(const char *path, const char *directory)
{
    size_t length = strlen(directory);
    return strncmp(path, directory, length) == 0 && (!path[length] || path[length] == '/');
}

static void go_up(char *path)
{
    char *slash = strrchr(path, '/');
    if (slash)
        *slash = '\0';
}

/* Follows `rest` as the kernel would, and makes each link and directory on the way in the new root.
 * Leaves in `reached` the last thing that exists, and says whether that is a directory. */
static bool copy_way(char rest[PATH_MAX], char reached[PATH_MAX])
{
    char *at = rest, target[PATH_MAX];
    struct stat entry;
    for (int links = 0; at && links <= MOST_LINKS;) {
        const char *name = strsep(&at, "/");
        size_t used = strlen(reached);
        if (strcmp(name, "..") == 0)
            go_up(reached);
        if (!*name || strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
            continue;
        (void)snprintf(reached + used, PATH_MAX - used, "/%s", name);
        ssize_t length = readlink(reached, target, sizeof target - 1);
        if (length > 0) {
            target[length] = '\0';
            if (symlink(target, reached + 1) && errno != EEXIST)
                return false;
            reached[*target == '/' ? 0 : used] = '\0';
            (void)snprintf(target + length, sizeof target - (size_t)length, "/%s", at ? at : "");
            at = memcpy(rest, target, sizeof target);
            links++;
        } else if (stat(reached, &entry)) {
            reached[used] = '\0';
            return true;
        } else if (!S_ISDIR(entry.st_mode)) {
            return false;
        } else {
            (void)mkdir(reached + 1, 0755);
        }
    }
    return false;
}

/* WSL's leads to /mnt/wsl. The whole directory is brought, since the file may be replaced; but of
 * the root directory, only the file. */
static bool bring_resolv_conf(void)
{
    char rest[PATH_MAX] = RESOLV_CONF_PATH, reached[PATH_MAX] = "";
    bool is_directory = copy_way(rest, reached);
    if (!*reached || lies_in(reached, "/etc") || lies_in(reached, "/run"))
        return true;
    if (!is_directory && strrchr(reached, '/') == reached)
        return file_write(reached + 1, O_CREAT, "") && bring_along(reached);
    if (!is_directory)
        go_up(reached);
    return bring_along(reached);
}

bool small_root_enter(void)
{
    if (!namespace_own_mounts())
        return false;
    bool done = mount(NULL, "/", NULL, MS_SLAVE | MS_REC, NULL) == 0 &&
                mount("catenet", NEW_ROOT, "tmpfs", MS_NOSUID | MS_NODEV | MS_NOEXEC,
                      "size=256k,mode=755") == 0 &&
                chdir(NEW_ROOT) == 0 && bring_along("/etc") && bring_along("/run") &&
                bring_resolv_conf() && syscall(SYS_pivot_root, ".", ".") == 0 &&
                umount2(".", MNT_DETACH) == 0 && chdir("/") == 0;
    return done || complain("--enable-sandbox: cannot leave the host's mounts: %m%s",
                            namespace_advice(errno));
}
