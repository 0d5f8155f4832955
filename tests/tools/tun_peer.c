/* The library on a TUN device, for tests against Linux.
 *
 *     tun_peer ADDRESS [connect=PEER] [NAME=VALUE]...
 *
 * As a server it echoes on port 7. As a client it sends the pattern there, and checks what comes
 * back. It prints "ready", waits for a line, and prints a line of JSON for each connection. */
#include "link/tap.h"
#include "os/loop.h"
#include "report/capture.h"
#include "support/pair.h"

#include <catenet/hosted.h>
#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { ECHO_PORT = 7, INWARD = 0, OUTWARD = 1 };

static char **settings;
static struct loop loop;
static struct watch tun;
static struct capture *capture;
static cn_stack *stack;
static cn_interface *iface;
static cn_path *paths[2];
static struct cn_tcp_options options;
static uint64_t sent, received, urgent_end, connections_left;

static const char *setting(const char *name)
{
    for (char **word = settings; *word; word++)
        if (strncmp(*word, name, strlen(name)) == 0 && (*word)[strlen(name)] == '=')
            return *word + strlen(name) + 1;
    return NULL;
}

static uint32_t number(const char *name)
{
    return setting(name) ? (uint32_t)strtoul(setting(name), NULL, 10) : 0;
}

static void tun_ready(struct watch *watch, uint32_t events)
{
    static char buffer[TAP_BUFFER_SIZE];
    (void)events;
    for (struct cn_frame frame; tap_read(watch->fd, buffer, &frame, &(bool){false});)
        cn_path_send_frame(paths[INWARD], loop.now, &frame);
}

/* The urgent byte is the last of `urgent` bytes, as Linux's MSG_OOB has it. */
static void send_pattern(cn_tcp *tcp)
{
    void *space;
    for (uint64_t goal; sent < number("bytes");) {
        goal = sent < number("urgent") ? number("urgent") : number("bytes");
        ptrdiff_t room = cn_tcp_reserve(tcp, goal - sent, &space);
        if (room < 0)
            return;
        pattern_fill(space, sent, (size_t)room);
        sent += (uint64_t)room;
        MUST(cn_tcp_commit(tcp, (size_t)room, sent == number("urgent") ? CN_SEND_URGENT : 0));
    }
    MUST(cn_tcp_close(tcp));
}

static void take_data(cn_tcp *tcp, bool echo)
{
    struct cn_slice data;
    ptrdiff_t result;
    while ((result = cn_tcp_peek(tcp, &data, 1)) > 0) {
        result = echo ? cn_tcp_send(tcp, data.data, data.length, 0) : (ptrdiff_t)data.length;
        if (result < 0)
            return;
        if (!echo && !pattern_matches(data.data, received, data.length))
            errx(EXIT_FAILURE, "the echo differs after %" PRIu64 " bytes", received);
        MUST(cn_tcp_consume(tcp, (size_t)result));
        received += (uint64_t)result;
    }
    if (result == CN_ERR_END && echo)
        MUST(cn_tcp_close(tcp));
}

static void begin_connection(void)
{
    struct cn_endpoint remote = {.port = ECHO_PORT};
    cn_tcp *tcp;
    sent = received = urgent_end = 0;
    if (!setting("connect") || connections_left == 0)
        return;
    MUST(cn_address_parse(setting("connect"), &remote.address));
    MUST(cn_tcp_connect(stack, NULL, &remote, &options, &tcp));
    send_pattern(tcp);
}

static void handle(const struct cn_event *event)
{
    cn_tcp *tcp = event->tcp;
    if (event->listener) {
        (void)cn_tcp_accept(event->listener, &tcp);
        return;
    }
    if (event->flags & CN_EVENT_CLOSED)
        MUST(event->error);
    if (event->flags & CN_EVENT_URGENT)
        urgent_end = received + status_of(tcp).urgent;
    take_data(tcp, !setting("connect"));
    if (setting("connect") && event->flags & CN_EVENT_WRITABLE)
        send_pattern(tcp);
    if (!(event->flags & CN_EVENT_CLOSED))
        return;
    struct cn_tcp_status status = status_of(tcp);
    printf("{\"received\": %" PRIu64 ", \"retransmitted\": %" PRIu64
           ", \"features\": %u, \"urgent_end\": %" PRIu64 "}\n",
           received, status.retransmitted, status.features, urgent_end);
    cn_tcp_release(tcp);
    connections_left--;
    begin_connection();
}

static void move_packets(void)
{
    for (const struct cn_frame *frame; (frame = cn_path_receive(paths[INWARD], loop.now));) {
        capture_frame(capture, frame);
        cn_input(iface, loop.now, frame, 1);
    }
    for (const struct cn_event *event; (event = cn_next_event(stack));)
        handle(event);
    for (const struct cn_packet *packet; cn_output(stack, loop.now, &packet, 1);) {
        capture_packet(capture, packet);
        cn_path_send(paths[OUTWARD], loop.now, packet);
    }
    for (const struct cn_frame *frame; (frame = cn_path_receive(paths[OUTWARD], loop.now));) {
        struct cn_slice all = {frame->data, frame->length};
        if (!tap_write(tun.fd, &(struct cn_packet){
                                   .slices = &all, .slice_count = 1, .offload = frame->offload}))
            err(EXIT_FAILURE, "Linux refused a packet");
    }
}

static void set_up(const char *address)
{
    struct cn_memory memory = cn_hosted_memory(0);
    struct cn_endpoint local = {.port = ECHO_PORT};
    struct cn_path_options path = {.rate = number("rate"),
                                   .delay = number("delay"),
                                   .mark_after = number("mark_after"),
                                   .queue = 1 << 20,
                                   .loss = number("loss"),
                                   .reorder = number("reorder")};
    cn_listener *listener;
    options.flags =
        (number("ecn") ? CN_TCP_ASK_ECN : 0U) | (number("fast_open") ? CN_TCP_FAST_OPEN : 0U);
    MUST(cn_address_parse(address, &local.address));
    MUST(cn_stack_create(&memory, (const uint8_t[CN_SEED_SIZE]){"tun_peer"}, NULL, &stack));
    MUST(cn_interface_add(stack,
                          &(struct cn_interface_options){
                              .flags = number("offloads") ? CN_INTERFACE_SEGMENT_OFFLOAD : 0},
                          &iface));
    MUST(cn_address_add(iface, &local.address, 24));
    MUST(cn_tcp_listen(stack, &local, &(struct cn_listen_options){.tcp = &options}, &listener));
    for (uint64_t way = INWARD; way <= OUTWARD; way++)
        MUST(cn_path_create(&memory, way, &path, &paths[way]));
    tun = (struct watch){tap_open(&(struct tap_options){"tun0", .offloads = number("offloads")}),
                         tun_ready};
    if (tun.fd < 0 || !loop_open(&loop) || !loop_watch(&loop, &tun, EPOLLIN) ||
        (setting("pcap") &&
         !((capture = capture_open(setting("pcap"))) && capture_begin(capture, CAPTURE_IP))))
        exit(EXIT_FAILURE);
}

int main(int argc, char **argv)
{
    if (argc < 2)
        errx(EXIT_FAILURE, "usage: tun_peer ADDRESS [connect=PEER] [NAME=VALUE]...");
    settings = argv + 2;
    set_up(argv[1]);
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    puts("ready");
    (void)getchar();
    (void)cn_output(stack, loop_update_time(&loop), NULL, 0);
    connections_left = number("connections") ? number("connections") : 1;
    begin_connection();
    while (connections_left || cn_path_deadline(paths[OUTWARD]) != CN_NEVER) {
        cn_time deadline = cn_deadline(stack);
        for (int way = INWARD; way <= OUTWARD; way++)
            deadline =
                cn_path_deadline(paths[way]) < deadline ? cn_path_deadline(paths[way]) : deadline;
        (void)loop_wait(&loop, deadline);
        move_packets();
    }
    capture_close(capture);
    cn_path_destroy(paths[INWARD]);
    cn_path_destroy(paths[OUTWARD]);
    cn_stack_destroy(stack);
    return EXIT_SUCCESS;
}
