/* The stack in another library's event loop. Each client of 192.0.2.2, port 7, is sent three ticks
 * by a libuv timer. platform.h says how to try it.
 *
 * Any callback may call the stack. What that has queued is sent, and the stack's timer set, in one
 * place: just before the loop sleeps. */
#include "server.h"

#include <uv.h>

enum { TICKS = 3 };

static int tun;
static cn_stack *stack;
static cn_interface *iface;
static uv_timer_t stack_timer;

struct client {
    uv_timer_t timer; /* first, so that libuv's handle is the client */
    cn_tcp *tcp;
    int ticks;
};

static void forget(uv_handle_t *client)
{
    free(client);
}

static void end_if_done(struct client *client)
{
    if (!discard_input(client->tcp) || client->ticks < TICKS)
        return;
    cn_tcp_release(client->tcp);
    uv_close((uv_handle_t *)client, forget);
}

static void tick(uv_timer_t *timer)
{
    struct client *client = (struct client *)timer;
    (void)cn_tcp_send(client->tcp, "tick\n", 5, 0);
    if (++client->ticks < TICKS)
        return;
    uv_timer_stop(timer);
    (void)cn_tcp_close(client->tcp);
    end_if_done(client);
}

static void welcome(uv_loop_t *loop, cn_listener *listener)
{
    for (cn_tcp *tcp; cn_tcp_accept(listener, &tcp) == CN_OK;) {
        struct client *client = malloc(sizeof *client);
        if (!client)
            err(EXIT_FAILURE, "malloc");
        *client = (struct client){.tcp = tcp};
        cn_tcp_set_context(tcp, client);
        uv_timer_init(loop, &client->timer);
        uv_timer_start(&client->timer, tick, 100, 100);
    }
}

static void on_packets(uv_poll_t *poll, int status, int events)
{
    (void)poll, (void)events;
    if (status < 0)
        errx(EXIT_FAILURE, "tun0: %s", uv_strerror(status));
    read_tun(tun, iface);
}

static void only_wake(uv_timer_t *timer)
{
    (void)timer;
}

static void before_sleep(uv_prepare_t *prepare)
{
    for (const struct cn_event *event; (event = cn_next_event(stack));)
        event->tcp ? end_if_done(event->context) : welcome(prepare->loop, event->listener);
    write_packets(stack, tun);
    uv_timer_start(&stack_timer, only_wake, (uint64_t)milliseconds_until(cn_deadline(stack)), 0);
}

int main(void)
{
    uv_loop_t *loop = uv_default_loop();
    uv_poll_t device;
    uv_prepare_t prepare;
    tun = open_tun(0);
    stack = open_server(7, &iface);
    uv_timer_init(loop, &stack_timer);
    uv_poll_init(loop, &device, tun);
    uv_poll_start(&device, UV_READABLE, on_packets);
    uv_prepare_init(loop, &prepare);
    uv_prepare_start(&prepare, before_sleep);
    return uv_run(loop, UV_RUN_DEFAULT);
}
