/* catenet cat: a netcat for all four protocols. */
#include "base/util.h"
#include "cat/session.h"
#include "cli/commands.h"
#include "flags/flags.h"
#include "os/log.h"
#include "os/loop.h"

#include <stdlib.h>
#include <sys/random.h>

static const struct usage usage = {
    .subcommand = FOR_CAT,
    .name = "cat",
    .synopsis =
        "Usage: catenet cat [FLAGS] HOST PORT\n"
        "       catenet cat [FLAGS] --listen [HOST] PORT\n\n"
        "Joins standard input and output to one connection of catenet's own, and ends when both\n"
        "streams have. Its packets go inside UDP to another 'catenet cat' at HOST and PORT; "
        "one that\nlistens does so on 127.0.0.1 by default. With --tun they go to that device, "
        "and HOST and PORT\nare the connection's own.\n",
    .examples = "  catenet cat --protocol 1974 --listen 7400 < /dev/null > copy &\n"
                "  catenet cat --protocol 1974 localhost 7400 < file\n"
                "  catenet cat --protocol 1980 --tun tun0 --address 192.0.2.2 192.0.2.1 80\n",
};

enum { MTU_INSIDE_UDP = 1400 }; /* so that it fits an Ethernet, over either version of IP */
enum { LONGEST_INSIDE_UDP = 65507 };

struct target {
    const char *host; /* NULL if none was given */
    uint16_t port;
};

static bool read_operands(char *const *operands, const struct cat_settings *cat,
                          struct target *target)
{
    size_t count = 0;
    uint32_t port;
    while (operands[count])
        count++;
    if (count > 2 || count < 2U - cat->listens)
        return complain(
            "cat needs a host and a port, or --listen and a port; see 'catenet cat --help'");
    if (!parse_number("PORT", operands[count - 1], 1, UINT16_MAX, &port))
        return false;
    *target = (struct target){count == 2 ? operands[0] : NULL, (uint16_t)port};
    return true;
}

static bool are_consistent(const struct settings *settings, const struct target *target)
{
    const struct cat_settings *cat = &settings->cat;
    if (cat->by_lines && settings->protocol == MODERN)
        return complain("--letters: today's TCP has none; add --protocol 1974, 1978 or 1980");
    if (!cat->device != !cat->address.family)
        return complain(
            "--tun and --address need each other, as in --tun tun0 --address 192.0.2.2");
    if (cat->device && !cat->listens && !parse_ipv4("HOST", target->host, &(struct cn_address){0}))
        return false;
    return !(cat->device && cat->listens && target->host) ||
           complain("with --tun, --listen takes only a port; --address is where it listens");
}

static bool open_stack(struct session *session, const struct cn_address *own, uint16_t mtu)
{
    uint8_t seed[CN_SEED_SIZE];
    if (getrandom(seed, sizeof seed, 0) != sizeof seed)
        return complain("cannot get random bytes: %m");
    enum cn_error error = any_create(&session->stack, 0, seed);
    if (error || (error = any_attach(&session->stack, own, mtu, NULL, &session->port)) ||
        (error = any_route(session->port, NULL, NULL)))
        return complain("cannot make a network stack with that address: %s", cn_error_text(error));
    (void)any_output(&session->stack, monotonic_now()); /* for its sequence numbers */
    return true;
}

static bool open_transport(struct transport *transport, const struct settings *settings,
                           const struct target *target, struct cn_address *peer)
{
    const struct cat_settings *cat = &settings->cat;
    if (!cat->device)
        return transport_open_udp(transport, target->host ? target->host : "127.0.0.1",
                                  target->port, cat->listens);
    return (cat->listens || parse_ipv4("HOST", target->host, peer)) &&
           transport_open_device(transport, cat->device, settings->protocol, &cat->address,
                                 cat->listens ? NULL : peer);
}

static uint16_t mtu_over(const struct transport *transport, const struct settings *settings)
{
    uint16_t given = settings->has_mtu ? settings->gateway.network.mtu : 0;
    if (!transport->is_device)
        return (uint16_t)min32(or_default(given, MTU_INSIDE_UDP), LONGEST_INSIDE_UDP);
    return (uint16_t)((given ? given : tap_examine(transport->fd).mtu) -
                      transport_overhead(transport));
}

/* Where UDP or a local header finds the peer, the one that connects is 10.0.0.1 inside it, and the
 * one that listens 10.0.0.2. The addresses of IPv4 would not fit those of 1974. */
static bool open_network(struct session *session, const struct settings *settings,
                         const struct target *target, struct cn_address *peer)
{
    struct transport *transport = &session->transport;
    struct cn_address own = settings->cat.address;
    if (!open_transport(transport, settings, target, peer))
        return false;
    if (!transport->is_device || transport->protocol) {
        own = cn_ipv4(10, 0, 0, settings->cat.listens ? 2 : 1);
        *peer = cn_ipv4(10, 0, 0, 2);
    }
    return open_stack(session, &own, mtu_over(transport, settings));
}

/* Inside UDP the ports need not agree, since a NAT may have changed them. */
static bool open_connection(struct session *session, const struct settings *settings,
                            const struct target *target)
{
    enum { PORT_INSIDE_UDP = 7 };
    struct cn_endpoint peer = {.port = settings->cat.device ? target->port : PORT_INSIDE_UDP};
    struct any_options options = {.early.flags = any_stream_flags(settings->protocol)};
    if (!open_network(session, settings, target, &peer.address))
        return false;
    enum cn_error error = settings->cat.listens
                              ? any_listen(&session->stack, peer.port, &options)
                              : any_connect(&session->stack, &peer, &options, &session->tcp);
    return !error || complain("cannot open the connection: %s", cn_error_text(error));
}

int command_cat(int argc, char **argv)
{
    struct settings settings = settings_default();
    struct target target = {0};
    char **operands;
    enum parse_result result = flags_parse(&usage, argc, argv, &settings, &operands);
    if (result != PARSED)
        return result == HELP_GIVEN ? EXIT_SUCCESS : EXIT_USAGE;
    if (!read_operands(operands, &settings.cat, &target) || !are_consistent(&settings, &target))
        return EXIT_USAGE;
    struct session session = {.stack.year = settings.protocol,
                              .by_lines = settings.cat.by_lines,
                              .verbose = settings.cat.verbose};
    bool good =
        (!settings.capture_path || (session.capture = capture_open(settings.capture_path))) &&
        capture_begin(session.capture, CAPTURE_NETWORKS) &&
        open_connection(&session, &settings, &target) && session_run(&session);
    any_destroy(&session.stack);
    return capture_close(session.capture) && good ? EXIT_SUCCESS : EXIT_FAILURE;
}
