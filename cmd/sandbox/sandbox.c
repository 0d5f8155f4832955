#include "sandbox/sandbox.h"

#include "base/util.h"
#include "os/log.h"
#include "os/socket.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <linux/if_tun.h>
#include <linux/net.h>
#include <linux/sockios.h>
#include <seccomp.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

static bool set_capabilities(uint32_t effective, uint32_t permitted)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {{effective, permitted, 0}};
    return syscall(SYS_capset, &header, sets) == 0;
}

/* Before Linux 5.7, that takes CAP_NET_RAW. */
static bool may_bind_to_device(const char *name)
{
    if (!*name)
        return true;
    int fd = socket_spare();
    bool may = setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, name, (socklen_t)strlen(name)) == 0 ||
               errno != EPERM;
    close(fd);
    return may;
}

static bool drop_capabilities(const struct sandbox_needs *needs)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    if (syscall(SYS_capget, &header, sets))
        return false;
    for (unsigned long capability = 0; prctl(PR_CAPBSET_DROP, capability) == 0;)
        capability++;
    uint32_t kept = needs->low_ports ? sets[0].permitted & CAP_TO_MASK(CAP_NET_BIND_SERVICE) : 0;
    if (!set_capabilities(kept, sets[0].permitted))
        return false;
    if (!may_bind_to_device(needs->outbound_interface))
        kept |= sets[0].permitted & CAP_TO_MASK(CAP_NET_RAW);
    return set_capabilities(kept, kept);
}

/* clang-format off */
static const int plain_calls[] = {
    SCMP_SYS(read), SCMP_SYS(write), SCMP_SYS(writev), SCMP_SYS(close), SCMP_SYS(lseek),
    SCMP_SYS(_llseek), SCMP_SYS(fstat), SCMP_SYS(fstat64), SCMP_SYS(stat), SCMP_SYS(stat64),
    SCMP_SYS(newfstatat), SCMP_SYS(fstatat64), SCMP_SYS(statx), SCMP_SYS(lstat), SCMP_SYS(lstat64),

    SCMP_SYS(epoll_wait), SCMP_SYS(epoll_pwait), SCMP_SYS(epoll_ctl), SCMP_SYS(timerfd_settime),
    SCMP_SYS(timerfd_settime64), SCMP_SYS(clock_gettime), SCMP_SYS(clock_gettime64),
    SCMP_SYS(gettimeofday), SCMP_SYS(time), SCMP_SYS(getrandom),

    SCMP_SYS(bind), SCMP_SYS(listen), SCMP_SYS(accept4), SCMP_SYS(connect), SCMP_SYS(shutdown),
    SCMP_SYS(getsockname), SCMP_SYS(getpeername), SCMP_SYS(getsockopt), SCMP_SYS(setsockopt),
    SCMP_SYS(send), SCMP_SYS(sendto), SCMP_SYS(sendmsg), SCMP_SYS(recv), SCMP_SYS(recvfrom),
    SCMP_SYS(recvmsg), SCMP_SYS(sendmmsg), SCMP_SYS(recvmmsg), SCMP_SYS(recvmmsg_time64),

    SCMP_SYS(brk), SCMP_SYS(munmap), SCMP_SYS(mremap), SCMP_SYS(madvise), SCMP_SYS(futex),
    SCMP_SYS(futex_time64),

    SCMP_SYS(getpid), SCMP_SYS(gettid), SCMP_SYS(getpgid), SCMP_SYS(getsid), SCMP_SYS(wait4),
    SCMP_SYS(waitpid), SCMP_SYS(geteuid), SCMP_SYS(geteuid32),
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
        {SCMP_SYS(fcntl), 1, all, F_SETFL, needs->takes_descriptors},
        {SCMP_SYS(fcntl64), 1, all, F_SETFL, needs->takes_descriptors},
        {SCMP_SYS(fcntl), 1, all, F_SETPIPE_SZ, needs->splices},
        {SCMP_SYS(fcntl64), 1, all, F_SETPIPE_SZ, needs->splices},
        {SCMP_SYS(pipe2), 1, all, O_NONBLOCK | O_CLOEXEC, needs->splices},
        {SCMP_SYS(splice), 5, all, SPLICE_F_NONBLOCK, needs->splices},
        {SCMP_SYS(dup2), 1, all & ~3U, 0, needs->is_daemon},
        {SCMP_SYS(dup3), 1, all & ~3U, 0, needs->is_daemon},
        {SCMP_SYS(ftruncate), 1, all, 0, needs->truncates_file},
        {SCMP_SYS(ftruncate64), 1, all, 0, needs->truncates_file},
        {SCMP_SYS(io_uring_enter), 0, all, needs->ring ? (uint32_t)needs->ring->fd : 0,
         needs->ring != NULL},
        {SCMP_SYS(openat), 2, writing, 0, true},
        {SCMP_SYS(open), 1, writing, 0, true},
        {SCMP_SYS(mmap), 2, PROT_EXEC, 0, true},
        {SCMP_SYS(mmap2), 2, PROT_EXEC, 0, true},
        {SCMP_SYS(mprotect), 2, PROT_EXEC, 0, true},
        {SCMP_SYS(tkill), 0, all, (uint32_t)getpid(), true},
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

/* Where there is a socketcall, libseccomp lets `socket` through it too, with any family, since the
 * arguments are then out of a filter's sight. A second filter closes that way. */
static int forbid_socket_by_socketcall(void)
{
    if (SCMP_SYS(socketcall) < 0)
        return 0;
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
    int error = filter ? seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(socketcall), 1,
                                          SCMP_A0(SCMP_CMP_MASKED_EQ, UINT32_MAX, SYS_SOCKET))
                       : -ENOMEM;
    if (!error)
        error = seccomp_load(filter);
    seccomp_release(filter);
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
        error = forbid_socket_by_socketcall();
    if (!error)
        error = seccomp_load(filter);
    seccomp_release(filter);
    return error;
}

bool sandbox_enter(const struct sandbox_needs *needs)
{
    if (!drop_capabilities(needs) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
        return complain("cannot drop capabilities: %m. --no-sandbox does without");
    if (!may_bind_to_device(needs->outbound_interface))
        return complain("--outbound-interface needs Linux 5.7, or root. Try --outbound-addr");
#ifdef CATENET_SANITIZED /* the leak checker must start a process and trace us */
    if (needs)
        return true;
#endif
    errno = prctl(PR_SET_DUMPABLE, 0) ? errno : -filter_calls(needs);
    return errno == 0 || complain("cannot filter our system calls: %m. --no-sandbox does without");
}
