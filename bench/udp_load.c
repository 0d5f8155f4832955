/* udp_load send|count FD SECONDS plain|gso: one end of a flood of datagrams, on a connected socket
 * that is given as a descriptor. With `gso` it works as a QUIC stack does, by UDP_SEGMENT and
 * UDP_GRO. The end that counts prints how many arrived in a second. */
#include <err.h>
#include <errno.h>
#include <netinet/in.h>
#include <netinet/udp.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { DATAGRAM = 1200, AT_ONCE = 48, BURST = AT_ONCE * DATAGRAM, LARGEST = 64 << 10 };
enum { START_MS = 5000, SILENCE_MS = 200 };

struct messages {
    struct mmsghdr headers[AT_ONCE];
    struct iovec vectors[AT_ONCE];
    char bytes[AT_ONCE][LARGEST];
};

static struct mmsghdr *messages_of(size_t length)
{
    static struct messages all;
    for (size_t i = 0; i < AT_ONCE; i++) {
        all.vectors[i].iov_base = all.bytes[i];
        all.vectors[i].iov_len = length;
        all.headers[i].msg_hdr.msg_iov = all.vectors + i;
        all.headers[i].msg_hdr.msg_iovlen = 1;
    }
    return all.headers;
}

static double seconds_now(void)
{
    struct timespec reading;
    clock_gettime(CLOCK_MONOTONIC, &reading);
    return (double)reading.tv_sec + 1e-9 * (double)reading.tv_nsec;
}

static void flood(int fd, double seconds, bool gso)
{
    struct mmsghdr *messages = messages_of(gso ? BURST : DATAGRAM);
    for (double end = seconds_now() + seconds; seconds_now() < end;)
        if (sendmmsg(fd, messages, gso ? 1 : AT_ONCE, 0) < 0 && errno != ENOBUFS)
            err(EXIT_FAILURE, "cannot send");
}

static bool arrives_within(int fd, int milliseconds)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, milliseconds) > 0;
}

/* What is still queued when the sender stops takes time too. */
static double arrival_rate(int fd, double seconds)
{
    struct mmsghdr *messages = messages_of(LARGEST);
    if (!arrives_within(fd, START_MS))
        errx(EXIT_FAILURE, "nothing has come");
    double first = seconds_now(), span = seconds, bytes = 0;
    do {
        int count = recvmmsg(fd, messages, AT_ONCE, MSG_DONTWAIT, NULL);
        if (count < 0 && errno != EAGAIN)
            err(EXIT_FAILURE, "cannot receive");
        while (count-- > 0)
            bytes += messages[count].msg_len;
        double elapsed = seconds_now() - first;
        span = elapsed > span ? elapsed : span;
    } while (arrives_within(fd, SILENCE_MS));
    return bytes / DATAGRAM / span;
}

int main(int argc, char **argv)
{
    if (argc != 5)
        errx(EXIT_FAILURE, "usage: udp_load send|count FD SECONDS plain|gso");
    bool sends = strcmp(argv[1], "send") == 0, gso = strcmp(argv[4], "gso") == 0;
    int fd = (int)strtol(argv[2], NULL, 10), value = sends ? DATAGRAM : 1;
    double seconds = strtod(argv[3], NULL);
    if (gso && setsockopt(fd, IPPROTO_UDP, sends ? UDP_SEGMENT : UDP_GRO, &value, sizeof value))
        err(EXIT_FAILURE, "cannot switch on offloads");
    if (sends)
        flood(fd, seconds, gso);
    else
        printf("%.0f\n", arrival_rate(fd, seconds));
    return EXIT_SUCCESS;
}
