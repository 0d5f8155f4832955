/* What the examples on a TUN device need from Linux: a clock, a seed and the device. To try one
 * without root:
 *
 *     unshare --user --map-root-user --net
 *     ip tuntap add tun0 mode tun && ip addr add 192.0.2.1/24 dev tun0 && ip link set tun0 up
 *     build/examples/tun_echo &
 *     nc 192.0.2.2 7 */
#ifndef EXAMPLES_PLATFORM_H
#define EXAMPLES_PLATFORM_H

#include <catenet/catenet.h>
#include <catenet/hosted.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

static inline void check(enum cn_error error)
{
    if (error)
        errx(EXIT_FAILURE, "%s", cn_error_text(error));
}

static inline cn_time now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (cn_time)time.tv_sec * CN_SECOND + (cn_time)time.tv_nsec / 1000;
}

static inline int milliseconds_until(cn_time deadline)
{
    cn_time time = now(), wait = deadline <= time ? 0 : (deadline - time - 1) / CN_MILLISECOND + 1;
    return wait < INT_MAX ? (int)wait : INT_MAX;
}

static inline void draw_seed(uint8_t seed[CN_SEED_SIZE])
{
    if (getrandom(seed, CN_SEED_SIZE, 0) < 0)
        err(EXIT_FAILURE, "getrandom");
}

static inline int open_tun(short more_flags)
{
    struct ifreq request = {.ifr_name = "tun0",
                            .ifr_flags = (short)(IFF_TUN | IFF_NO_PI | more_flags)};
    int tun = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
    if (tun < 0 || ioctl(tun, TUNSETIFF, &request))
        err(EXIT_FAILURE, "cannot open tun0");
    return tun;
}

/* More at once would keep events and output waiting. */
enum { BATCH = 64 };

/* 0 if there is none. */
static inline size_t read_packet(int fd, uint8_t bytes[1500])
{
    ssize_t length = read(fd, bytes, 1500);
    if (length < 0 && errno != EAGAIN)
        err(EXIT_FAILURE, "tun0");
    return length < 0 ? 0 : (size_t)length;
}

static inline void read_tun(int tun, cn_interface *iface)
{
    uint8_t bytes[1500];
    for (size_t count = 0, length; count < BATCH && (length = read_packet(tun, bytes)); count++)
        cn_input(iface, now(), &(struct cn_frame){.data = bytes, .length = length}, 1);
}

static inline void write_packets(cn_stack *stack, int tun)
{
    uint8_t bytes[1500];
    for (const struct cn_packet *packet; cn_output(stack, now(), &packet, 1);)
        if (write(tun, bytes, cn_packet_copy(packet, bytes, sizeof bytes)) < 0)
            warn("tun0");
}

#endif
