#include "guest/view.h"

#include "os/file.h"
#include "os/log.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <mntent.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define SCRATCH "/proc/fs" /* always there, and hardly ever looked at */

void guest_view_open_network(void)
{
    char range[32];
    (void)snprintf(range, sizeof range, "%u %u", getegid(), getegid());
    (void)file_write("/proc/sys/net/ipv4/ping_group_range", 0, range);
    (void)file_write("/proc/sys/net/ipv4/ip_unprivileged_port_start", 0, "0"); /* IPv6's too */
}

static bool mount_scratch(void)
{
    return mount("catenet", SCRATCH, "tmpfs", MS_NOSUID | MS_NODEV, "size=4m,mode=755") == 0;
}

/* A bind mount needs a file, and we want to leave none on any disk: it is made on a tmpfs that
 * covers SCRATCH for a moment. A symbolic link is itself covered, since what it names may not
 * exist. */
bool guest_view_cover_file(const char *path, const char *text)
{
    char target[32];
    int covered = open(path, O_PATH | O_NOFOLLOW | O_CLOEXEC);
    (void)snprintf(target, sizeof target, "/proc/self/fd/%d", covered);
    bool scratch = covered >= 0 && mount_scratch();
    bool done = scratch && file_write(SCRATCH "/file", O_CREAT, text) &&
                mount(SCRATCH "/file", target, NULL, MS_BIND, NULL) == 0;
    if (!done)
        complain("cannot give the program its own %s: %m", path);
    if (scratch)
        umount2(SCRATCH, MNT_DETACH);
    close(covered);
    return done;
}

/* Puts in SCRATCH a link like the directory's entry, or a mount of it. */
static void copy_entry(const char *directory, const char *name)
{
    char from[PATH_MAX], to[PATH_MAX], target[PATH_MAX] = "";
    struct stat entry;
    (void)snprintf(from, sizeof from, "%s/%s", directory, name);
    (void)snprintf(to, sizeof to, SCRATCH "/%s", name);
    if (lstat(from, &entry))
        return;
    if (S_ISLNK(entry.st_mode)) {
        if (readlink(from, target, sizeof target - 1) > 0 && symlink(target, to))
            complain("cannot give the program its %s: %m", from);
    } else if (S_ISDIR(entry.st_mode) ? mkdir(to, 0755) == 0 : file_write(to, O_CREAT, "")) {
        if (mount(from, to, NULL, MS_BIND | MS_REC, NULL))
            complain("cannot give the program its %s: %m", from);
    }
}

/* A mount needs something to cover, so the directory is built anew. It is read-only, since a file
 * that was made in it would be lost. */
bool guest_view_add_file(const char *directory, const char *name, const char *text)
{
    char path[PATH_MAX];
    DIR *entries = opendir(directory);
    bool scratch = entries && mount_scratch();
    for (const struct dirent *entry; scratch && (entry = readdir(entries));)
        copy_entry(directory, entry->d_name); /* "." and ".." are there already */
    (void)snprintf(path, sizeof path, SCRATCH "/%s", name);
    bool done = scratch && file_write(path, O_CREAT, text) &&
                mount(NULL, SCRATCH, NULL, MS_REMOUNT | MS_BIND | MS_RDONLY | MS_NOSUID | MS_NODEV,
                      NULL) == 0 &&
                mount(SCRATCH, directory, NULL, MS_MOVE, NULL) == 0;
    if (!done)
        complain("cannot give the program a %s/%s: %m", directory, name);
    if (scratch && !done)
        umount2(SCRATCH, MNT_DETACH);
    if (entries)
        closedir(entries);
    return done;
}

/* Gives the sysfs at SCRATCH all that is mounted within /sys, such as the cgroups. */
static bool copy_sysfs_mounts(void)
{
    FILE *mounts = setmntent("/proc/self/mounts", "re");
    bool done = mounts != NULL;
    for (const struct mntent *each; done && (each = getmntent(mounts));) {
        char to[PATH_MAX];
        struct stat theirs, ours;
        if (strncmp(each->mnt_dir, "/sys/", strlen("/sys/")) != 0)
            continue;
        (void)snprintf(to, sizeof to, SCRATCH "%s", each->mnt_dir + strlen("/sys"));
        if (stat(each->mnt_dir, &theirs) == 0 && stat(to, &ours) == 0 &&
            theirs.st_dev != ours.st_dev) /* or it came with the mount that it lies in */
            done = mount(each->mnt_dir, to, NULL, MS_BIND | MS_REC, NULL) == 0;
    }
    if (mounts)
        endmntent(mounts);
    return done;
}

/* A sysfs shows the network of whoever mounted it. All of /sys is replaced: if only a part were
 * covered, the kernel would let no user namespace inside this one mount a sysfs. */
void guest_view_show_own_devices(void)
{
    struct statvfs old;
    if (statvfs("/sys", &old) ||
        mount("sysfs", SCRATCH, "sysfs",
              (old.f_flag & ST_RDONLY ? MS_RDONLY : 0) | MS_NOSUID | MS_NODEV | MS_NOEXEC, NULL))
        return;
    if (!copy_sysfs_mounts() || mount(SCRATCH, "/sys", NULL, MS_MOVE, NULL))
        umount2(SCRATCH, MNT_DETACH);
}
