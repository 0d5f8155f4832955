/* An echo server at 192.0.2.2, port 7, on a TUN device. To try it without root:
 *
 *     unshare --user --map-root-user --net
 *     ip tuntap add tun0 mode tun && ip addr add 192.0.2.1/24 dev tun0 && ip link set tun0 up
 *     build/examples/tun_echo &
 *     nc 192.0.2.2 7 */
#include <catenet/catenet.h>
#include <catenet/hosted.h>
#include <err.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

static cn_time now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (cn_time)time.tv_sec * CN_SECOND + (cn_time)time.tv_nsec / 1000;
}

static void check(enum cn_error error)
{
    if (error)
        errx(EXIT_FAILURE, "%s", cn_error_text(error));
}

/* Data is consumed only once it has been sent, so a peer that does not read is held back. */
static void echo(cn_tcp *tcp)
{
    struct cn_slice data;
    ptrdiff_t result;
    while ((result = cn_tcp_peek(tcp, &data, 1)) > 0 &&
           (result = cn_tcp_send(tcp, data.data, data.length, 0)) > 0)
        check(cn_tcp_consume(tcp, (size_t)result));
    if (result != CN_ERR_AGAIN)
        cn_tcp_release(tcp);
}

static _Noreturn void serve(int tun, cn_stack *stack, cn_interface *interface)
{
    for (uint8_t bytes[1500];;) {
        cn_time deadline = cn_deadline(stack), time = now();
        int timeout_ms = deadline <= time ? 0 : (int)((deadline - time + 999) / 1000);
        poll(&(struct pollfd){.fd = tun, .events = POLLIN}, 1,
             deadline == CN_NEVER ? -1 : timeout_ms);

        for (ssize_t length; (length = read(tun, bytes, sizeof bytes)) > 0;)
            cn_input(interface, now(), &(struct cn_frame){.data = bytes, .length = (size_t)length},
                     1);
        for (const struct cn_event *event; (event = cn_next_event(stack));) {
            if (event->tcp)
                echo(event->tcp);
            for (cn_tcp *tcp; event->listener && cn_tcp_accept(event->listener, &tcp) == CN_OK;)
                continue; /* its events follow */
        }
        for (const struct cn_packet *packet; cn_output(stack, now(), &packet, 1);)
            if (write(tun, bytes, cn_packet_copy(packet, bytes, sizeof bytes)) < 0)
                warn("tun0");
    }
}

int main(void)
{
    struct ifreq request = {.ifr_name = "tun0", .ifr_flags = IFF_TUN | IFF_NO_PI};
    int tun = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
    uint8_t seed[CN_SEED_SIZE];
    if (tun < 0 || ioctl(tun, TUNSETIFF, &request) || getrandom(seed, sizeof seed, 0) < 0)
        err(EXIT_FAILURE, "cannot open tun0");

    struct cn_memory memory = cn_hosted_memory(0);
    struct cn_endpoint local = {cn_ipv4(192, 0, 2, 2), 7};
    cn_stack *stack;
    cn_interface *interface;
    cn_listener *listener;
    check(cn_stack_create(&memory, seed, NULL, &stack));
    check(cn_interface_add(stack, NULL, &interface));
    check(cn_address_add(interface, &local.address, 24));
    check(cn_tcp_listen(stack, &local, NULL, &listener));
    serve(tun, stack, interface);
}
