#include "support/input.h"

#include "os/log.h"

#include <err.h>
#include <fcntl.h>
#include <net/if.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length);
int LLVMFuzzerInitialize(int *argc, char ***argv);

static void map_to_root(const char *path, unsigned id)
{
    int fd = open(path, O_WRONLY);
    if (dprintf(fd, "0 %u 1", id) < 0 || close(fd))
        err(EXIT_FAILURE, "%s", path);
}

static void become_root(void)
{
    unsigned user = geteuid(), group = getegid();
    int fd = unshare(CLONE_NEWUSER) ? -1 : open("/proc/self/setgroups", O_WRONLY);
    if (dprintf(fd, "deny") < 0 || close(fd))
        err(EXIT_FAILURE, "cannot make a user namespace");
    map_to_root("/proc/self/uid_map", user);
    map_to_root("/proc/self/gid_map", group);
}

/* Some targets make sockets, so all get a network with no way out, and an empty /etc to write in.
 */
int LLVMFuzzerInitialize(int *argc, char ***argv) /* NOLINT(readability-non-const-parameter) */
{
    (void)argc;
    (void)argv;
    if (geteuid())
        become_root();
    if (unshare(CLONE_NEWNET | CLONE_NEWNS) || mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) ||
        mount("fuzz", "/etc", "tmpfs", 0, NULL))
        err(EXIT_FAILURE, "cannot isolate the target");
    int any = socket(AF_INET, SOCK_DGRAM, 0);
    if (ioctl(any, SIOCSIFFLAGS, &(struct ifreq){.ifr_name = "lo", .ifr_flags = IFF_UP}) ||
        close(any))
        err(EXIT_FAILURE, "cannot raise the loopback");
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length)
{
    static char complaint[LOG_LONGEST];
    log_divert(complaint);
    fuzz(&(struct input){data, length});
    return 0;
}

uint32_t take_number(struct input *input, size_t size)
{
    uint32_t value = 0;
    for (; size && input->length; size--, input->length--)
        value = value << 8 | *input->data++;
    return value;
}

uint32_t take_magnitude(struct input *input, unsigned bits)
{
    uint32_t byte = take_number(input, 1);
    return (uint32_t)((uint64_t)(8 + byte % 8) << (byte / 8 * (bits + 1) / 32) >> 4);
}

struct stretch take_stretch(struct input *input)
{
    static uint8_t *copy;
    size_t length = take_number(input, 1);
    length = length < 200 ? length : (length - 199) * 50;
    length = length < input->length ? length : input->length;
    free(copy);
    REQUIRE((copy = malloc(length + !length)) != NULL);
    if (length)
        memcpy(copy, input->data, length);
    input->data += length;
    input->length -= length;
    return (struct stretch){copy, length};
}

void found_fault(const char *fault)
{
    warnx("%s", fault);
    abort();
}
