/* tap_copy HOST_TAP GUEST_TAP: passes frames between two open TAP devices, given as descriptors.
 * It does no protocol work, so no gateway with one thread can move frames for less. */
#include <err.h>
#include <poll.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

static bool pass_frame(int from, int to)
{
    static char frame[128 << 10];
    ssize_t length = read(from, frame, sizeof frame);
    return length > 0 && write(to, frame, (size_t)length) == length;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        errx(EXIT_FAILURE, "usage: tap_copy HOST_TAP GUEST_TAP");
    int host = (int)strtol(argv[1], NULL, 10), guest = (int)strtol(argv[2], NULL, 10);
    struct pollfd both[] = {{host, POLLIN, 0}, {guest, POLLIN, 0}};
    while (poll(both, 2, -1) > 0)
        while (pass_frame(host, guest) + pass_frame(guest, host) > 0)
            continue;
    err(EXIT_FAILURE, "poll");
}
