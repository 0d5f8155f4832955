/* catenet run: the program goes into new namespaces, and we stay outside as its gateway. */
#include "cli/commands.h"
#include "cli/program.h"
#include "flags/flags.h"
#include "gateway/network/host_network.h"
#include "os/log.h"

#define DEVICE "tap0"

enum { EXIT_OUR_FAULT = 125 }; /* as env and docker have it, so as not to pass for CMD's status */

static const struct usage usage = {
    .subcommand = FOR_RUN,
    .name = "run",
    .synopsis =
        "Usage: catenet run [FLAGS] -- CMD [ARG]...\n\n"
        "Runs CMD in a private network, without root. CMD is 10.0.2.100 and fd00::100; its\n"
        "gateway is 10.0.2.2 and its DNS server 10.0.2.3. The exit status is CMD's, or 125 if\n"
        "catenet fails, 126 if CMD cannot be run, and 127 if it is not found.\n",
    .examples =
        "  catenet run -- curl https://example.org/\n"
        "  catenet run --host-loopback -- curl http://10.0.2.2:8000/\n"
        "  catenet run --pcap clone.pcap -- git clone https://example.org/project.git\n"
        "  catenet run --delay 20ms --rate 10mbit --loss 1% --report bad.html -- make download\n"
        "  catenet run --profile lte --at 5s,cut --at 15s,restore -- ssh example.org\n"
        "  catenet run --via 1974 --loss 1% -- curl https://example.org/\n",
    .flags_come_first = true,
};

int command_run(int argc, char **argv)
{
    struct settings settings = settings_default();
    char **command;
    enum parse_result result = flags_parse(&usage, argc, argv, &settings, &command);
    if (result != PARSED)
        return result == HELP_GIVEN ? 0 : EXIT_OUR_FAULT;
    if (!command[0]) {
        complain("no program to run: say 'catenet run -- CMD', such as 'catenet run -- curl "
                 "https://example.org/'");
        return EXIT_OUR_FAULT;
    }
    struct network *network = &settings.gateway.network;
    network->has_ipv6 = network->mtu >= NETWORK_LEAST_IPV6_MTU;
    network->configures_guest = true;
    network_fit_to_host(network, 0);
    struct interface_setup setup = network_guest_setup(network, DEVICE);
    return program_run(&settings, &(struct program){command, &setup, .our_fault = EXIT_OUR_FAULT});
}
