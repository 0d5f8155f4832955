/* A stack for each thread, on a multi-queue TUN device. The server at 192.0.2.2, port 7, tells each
 * client which thread it has reached. Set up as platform.h says, but with "mode tun multi_queue".
 *
 * A flow belongs to the thread that its hash names. Another that reads one of its packets passes
 * that on; the kernel then learns the right queue from the reply, so few need passing. */
#include "server.h"

#include <pthread.h>
#include <stdio.h>
#include <sys/socket.h>

enum { THREADS = 2 };

static uint8_t spreading_seed[CN_SEED_SIZE];

static struct worker {
    int queue, inbox[2];
    cn_stack *stack;
    cn_interface *iface;
} workers[THREADS];

static void sort_packets(struct worker *worker, int fd)
{
    uint8_t bytes[1500];
    for (size_t count = 0, length; count < BATCH && (length = read_packet(fd, bytes)); count++) {
        struct cn_frame frame = {.data = bytes, .length = length};
        struct worker *owner =
            &workers[cn_frame_hash(spreading_seed, CN_LINK_IP, &frame) % THREADS];
        if (owner == worker)
            cn_input(worker->iface, now(), &frame, 1);
        else
            (void)send(owner->inbox[1], bytes, frame.length, 0); /* or it is lost, as on a wire */
    }
}

static void greet(const struct worker *worker, cn_listener *listener)
{
    char text[32];
    int length = snprintf(text, sizeof text, "thread %td\n", worker - workers);
    for (cn_tcp *tcp; cn_tcp_accept(listener, &tcp) == CN_OK;) {
        (void)cn_tcp_send(tcp, text, (size_t)length, 0);
        (void)cn_tcp_close(tcp);
    }
}

static _Noreturn void *serve(void *argument)
{
    for (struct worker *worker = argument;;) {
        struct pollfd sources[] = {{worker->queue, POLLIN, 0}, {worker->inbox[0], POLLIN, 0}};
        poll(sources, 2, milliseconds_until(cn_deadline(worker->stack)));
        sort_packets(worker, worker->queue);
        sort_packets(worker, worker->inbox[0]);
        for (const struct cn_event *event; (event = cn_next_event(worker->stack));)
            if (event->listener)
                greet(worker, event->listener);
            else if (discard_input(event->tcp))
                cn_tcp_release(event->tcp);
        write_packets(worker->stack, worker->queue);
    }
}

int main(void)
{
    draw_seed(spreading_seed);
    for (struct worker *worker = workers; worker < workers + THREADS; worker++) {
        worker->queue = open_tun(IFF_MULTI_QUEUE);
        if (socketpair(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0, worker->inbox))
            err(EXIT_FAILURE, "socketpair");
        worker->stack = open_server(7, &worker->iface);
    }
    pthread_t thread;
    for (size_t i = 1; i < THREADS; i++)
        if (pthread_create(&thread, NULL, serve, &workers[i]))
            errx(EXIT_FAILURE, "cannot start a thread");
    serve(&workers[0]);
}
