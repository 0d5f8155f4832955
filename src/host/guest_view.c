#include "host/guest_view.h"

#include "host/file.h"
#include "host/log.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/mount.h>
#include <unistd.h>

#define SCRATCH "/proc/fs" /* always there, and hardly ever looked at */

void guest_view_allow_ping(void)
{
    char range[32];
    (void)snprintf(range, sizeof range, "%u %u", getegid(), getegid());
    (void)file_write("/proc/sys/net/ipv4/ping_group_range", 0, range);
}

/* A bind mount needs a file, and we want to leave none on any disk: it is made on a tmpfs that
 * covers SCRATCH for a moment. A symbolic link is itself covered, since what it names may not
 * exist. */
bool guest_view_cover_file(const char *path, const char *text)
{
    char target[32];
    int covered = open(path, O_PATH | O_NOFOLLOW | O_CLOEXEC);
    (void)snprintf(target, sizeof target, "/proc/self/fd/%d", covered);
    bool scratch =
        covered >= 0 && mount("catenet", SCRATCH, "tmpfs", MS_NOSUID | MS_NODEV, "size=64k") == 0;
    bool done = scratch && file_write(SCRATCH "/file", O_CREAT, text) &&
                mount(SCRATCH "/file", target, NULL, MS_BIND, NULL) == 0;
    if (!done)
        complain("cannot give the program its own %s: %m", path);
    if (scratch)
        umount2(SCRATCH, MNT_DETACH);
    close(covered);
    return done;
}

/* A sysfs shows the network of whoever mounted it. Covering all of /sys would hide the cgroups. */
void guest_view_show_own_devices(void)
{
    if (mount("sysfs", SCRATCH, "sysfs", MS_RDONLY | MS_NOSUID | MS_NODEV | MS_NOEXEC, NULL))
        return;
    if (mount(SCRATCH "/devices/virtual/net", "/sys/devices/virtual/net", NULL, MS_BIND, NULL) == 0)
        (void)mount(SCRATCH "/class/net", "/sys/class/net", NULL, MS_BIND, NULL);
    umount2(SCRATCH, MNT_DETACH);
}
