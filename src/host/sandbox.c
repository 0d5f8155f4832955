#include "host/sandbox.h"

#include "base/util.h"
#include "host/log.h"
#include "host/namespace.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <linux/if_tun.h>
#include <linux/sockios.h>
#include <seccomp.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define NEW_ROOT "/proc/fs"

static bool bring_along(const char *from, const char *to)
{
    return mkdir(to, 0755) == 0 &&
           (mount(from, to, NULL, MS_BIND | MS_REC, NULL) == 0 || errno == ENOENT);
}

/* resolv.conf is often a link into /run. */
bool sandbox_leave_mounts(void)
{
    if (!namespace_own_mounts())
        return false;
    bool done = mount(NULL, "/", NULL, MS_SLAVE | MS_REC, NULL) == 0 &&
                mount("catenet", NEW_ROOT, "tmpfs", MS_NOSUID | MS_NODEV | MS_NOEXEC,
                      "size=4k,mode=755") == 0 &&
                chdir(NEW_ROOT) == 0 && bring_along("/etc", "etc") && bring_along("/run", "run") &&
                syscall(SYS_pivot_root, ".", ".") == 0 && umount2(".", MNT_DETACH) == 0 &&
                chdir("/") == 0;
    return done || complain("--enable-sandbox: cannot leave the host's mounts: %m");
}

static bool drop_capabilities(bool low_ports)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    if (syscall(SYS_capget, &header, sets))
        return false;
    for (unsigned long capability = 0; prctl(PR_CAPBSET_DROP, capability) == 0;)
        capability++;
    uint32_t kept = low_ports ? sets[0].permitted & CAP_TO_MASK(CAP_NET_BIND_SERVICE) : 0;
    struct __user_cap_data_struct fewer[_LINUX_CAPABILITY_U32S_3] = {{kept, kept, 0}};
    return syscall(SYS_capset, &header, fewer) == 0;
}

/* clang-format off */
static const int plain_calls[] = {
    SCMP_SYS(read), SCMP_SYS(write), SCMP_SYS(writev), SCMP_SYS(close), SCMP_SYS(lseek),
    SCMP_SYS(_llseek), SCMP_SYS(fstat), SCMP_SYS(fstat64), SCMP_SYS(stat), SCMP_SYS(stat64),
    SCMP_SYS(newfstatat), SCMP_SYS(fstatat64), SCMP_SYS(statx),

    SCMP_SYS(epoll_wait), SCMP_SYS(epoll_pwait), SCMP_SYS(epoll_ctl), SCMP_SYS(timerfd_settime),
    SCMP_SYS(timerfd_settime64), SCMP_SYS(clock_gettime), SCMP_SYS(clock_gettime64),
    SCMP_SYS(gettimeofday), SCMP_SYS(getrandom),

    SCMP_SYS(bind), SCMP_SYS(listen), SCMP_SYS(accept4), SCMP_SYS(connect), SCMP_SYS(shutdown),
    SCMP_SYS(getsockname), SCMP_SYS(getpeername), SCMP_SYS(getsockopt), SCMP_SYS(setsockopt),
    SCMP_SYS(send), SCMP_SYS(sendto), SCMP_SYS(sendmsg), SCMP_SYS(recv), SCMP_SYS(recvfrom),
    SCMP_SYS(recvmsg),

    SCMP_SYS(brk), SCMP_SYS(munmap), SCMP_SYS(mremap), SCMP_SYS(madvise), SCMP_SYS(futex),

    SCMP_SYS(getpid), SCMP_SYS(gettid), SCMP_SYS(getpgid), SCMP_SYS(getsid), SCMP_SYS(wait4),
    SCMP_SYS(rt_sigaction), SCMP_SYS(rt_sigprocmask), SCMP_SYS(rt_sigreturn),
    SCMP_SYS(restart_syscall), SCMP_SYS(exit), SCMP_SYS(exit_group),
};
/* clang-format on */

static int allow_plain_calls(scmp_filter_ctx filter)
{
    int error = 0;
    for (size_t i = 0; !error && i < COUNT_OF(plain_calls); i++)
        error = seccomp_rule_add(filter, SCMP_ACT_ALLOW, plain_calls[i], 0);
    return error;
}

/* Files can be read, and removed if we have a socket to remove, but not written. Memory cannot
 * become code, and signals go only to our own. */
static int allow_limited_calls(scmp_filter_ctx filter, const struct sandbox_needs *needs)
{
    const uint64_t all = UINT32_MAX, writing = O_ACCMODE | O_CREAT | O_TRUNC;
    const struct {
        int call;
        unsigned argument;
        uint64_t mask, value;
        bool needed;
    } rules[] = {
        {SCMP_SYS(socket), 0, all, AF_INET, true},
        {SCMP_SYS(socket), 0, all, AF_INET6, true},
        {SCMP_SYS(ioctl), 1, all, TUNSETOFFLOAD, true},
        {SCMP_SYS(ioctl), 1, all, SIOCGIFINDEX, true}, /* for a name server at fe80::1%eth0 */
        {SCMP_SYS(openat), 2, writing, 0, true},
        {SCMP_SYS(open), 1, writing, 0, true},
        {SCMP_SYS(mmap), 2, PROT_EXEC, 0, true},
        {SCMP_SYS(mmap2), 2, PROT_EXEC, 0, true},
        {SCMP_SYS(tgkill), 0, all, (uint32_t)getpid(), true},
        {SCMP_SYS(kill), 0, all, (uint32_t)needs->child, needs->child != 0},
        {SCMP_SYS(kill), 0, all, (uint32_t)-needs->child, needs->child != 0},
        {SCMP_SYS(unlinkat), 2, all, 0, needs->removes_file},
    };
    int error = 0;
    for (size_t i = 0; !error && i < COUNT_OF(rules); i++)
        if (rules[i].needed)
            error = seccomp_rule_add(
                filter, SCMP_ACT_ALLOW, rules[i].call, 1,
                SCMP_CMP(rules[i].argument, SCMP_CMP_MASKED_EQ, rules[i].mask, rules[i].value));
    return error;
}

/* Other calls fail rather than kill, since a C library may try a newer one before an older. */
static int filter_calls(const struct sandbox_needs *needs)
{
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ERRNO(ENOSYS));
    int error = filter ? allow_plain_calls(filter) : -ENOMEM;
    if (!error)
        error = allow_limited_calls(filter, needs);
    if (!error)
        error = seccomp_load(filter);
    seccomp_release(filter);
    return error;
}

bool sandbox_enter(const struct sandbox_needs *needs)
{
    if (!drop_capabilities(needs->low_ports) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
        return complain("cannot drop capabilities: %m. --no-sandbox does without");
#ifdef CATENET_SANITIZED /* the leak checker must start a process and trace us */
    if (needs)
        return true;
#endif
    errno = prctl(PR_SET_DUMPABLE, 0) ? errno : -filter_calls(needs);
    return errno == 0 || complain("cannot filter our system calls: %m. --no-sandbox does without");
}
