#include "flags/flag_table.h"

#include "base/util.h"
#include "flags/proxy_url.h"
#include "os/log.h"

#include <stdio.h>
#include <string.h>

enum {
    FOR_PRIVATE = FOR_RUN | FOR_ATTACH | FOR_TUNNEL, /* the gateways of a private network */
    FOR_GATEWAYS = FOR_PRIVATE | FOR_MIRRORS,
    FOR_TRAFFIC = FOR_GATEWAYS | FOR_SIM,
    FOR_PATHS = FOR_TRAFFIC | FOR_PATH
};

static bool take_mtu(struct settings *settings, const char *flag, const char *value)
{
    uint32_t mtu = 0;
    bool good = parse_number(flag, value, NETWORK_LEAST_MTU, NETWORK_MOST_MTU, &mtu);
    settings->gateway.network.mtu = (uint16_t)mtu;
    settings->has_mtu = true;
    return good;
}

static bool take_capture(struct settings *settings, const char *flag, const char *value)
{
    return parse_file_name(flag, value, &settings->capture_path);
}

static bool take_report(struct settings *settings, const char *flag, const char *value)
{
    return parse_file_name(flag, value, &settings->report_path);
}

static bool take_api_socket(struct settings *settings, const char *flag, const char *value)
{
    return parse_file_name(flag, value, &settings->api_path);
}

static bool repeat(struct repeats *repeats, const char *flag, const char *value)
{
    if (repeats->count == MOST_REPEATS)
        return complain("%s can be given at most %d times", flag, MOST_REPEATS);
    repeats->values[repeats->count++] = value;
    return true;
}

static bool take_path(struct settings *settings, const char *flag, const char *value)
{
    const char *key = flag + 2;
    return path_set(&settings->path, flag, key, value) && repeat(&settings->path_keys, flag, key) &&
           repeat(&settings->path_values, flag, value);
}

static bool take_change(struct settings *settings, const char *flag, const char *value)
{
    return repeat(&settings->changes, flag, value);
}

static bool take_net(struct settings *settings, const char *flag, const char *value)
{
    return repeat(&settings->nets, flag, value);
}

static bool take_flow(struct settings *settings, const char *flag, const char *value)
{
    return repeat(&settings->flows, flag, value);
}

static bool take_time(struct settings *settings, const char *flag, const char *value)
{
    return parse_some_duration(flag, value, &settings->duration);
}

static bool take_seed(struct settings *settings, const char *flag, const char *value)
{
    settings->has_seed = true;
    return parse_number(flag, value, 0, UINT32_MAX, &settings->seed);
}

static bool take_congestion(struct settings *settings, const char *flag, const char *value)
{
    return parse_congestion(flag, value, &settings->gateway.congestion);
}

static bool take_drain_timeout(struct settings *settings, const char *flag, const char *value)
{
    return parse_duration(flag, value, &settings->drain_timeout);
}

static bool take_ready_fd(struct settings *settings, const char *flag, const char *value)
{
    return parse_descriptor(flag, value, &settings->ready_fd);
}

static bool take_exit_fd(struct settings *settings, const char *flag, const char *value)
{
    return parse_descriptor(flag, value, &settings->exit_fd);
}

static bool take_publish(struct settings *settings, const char *flag, const char *value)
{
    if (settings->range_count == MOST_REPEATS)
        return complain("%s can be given at most %d times; use ranges", flag, MOST_REPEATS);
    return parse_port_range(flag, value, &settings->ranges[settings->range_count++]);
}

static bool take_rule(struct settings *settings, const char *flag, const char *value)
{
    struct policy *policy = &settings->gateway.policy;
    if (policy->count == MOST_RULES)
        return complain("--allow and --deny can be given at most %d times in all", MOST_RULES);
    struct rule *rule = &policy->rules[policy->count++];
    bool good = parse_rule(flag, value, rule);
    policy->has_allow |= rule->allows = strcmp(flag, "--allow") == 0;
    return good;
}

/* The value is one of our own arguments, which we may write to. */
static bool take_proxy(struct settings *settings, const char *flag, const char *value)
{
    return parse_proxy_url(flag, (char *)value, &settings->gateway.proxy);
}

static bool take_cidr(struct settings *settings, const char *flag, const char *value)
{
    return parse_cidr(flag, value, &settings->gateway.network);
}

static bool take_outbound_ipv4(struct settings *settings, const char *flag, const char *value)
{
    return parse_own_address(flag, value, CN_IPV4, &settings->gateway.outbound_ipv4.address);
}

static bool take_outbound_ipv6(struct settings *settings, const char *flag, const char *value)
{
    return parse_own_address(flag, value, CN_IPV6, &settings->gateway.outbound_ipv6.address);
}

static bool take_outbound_interface(struct settings *settings, const char *flag, const char *value)
{
    return parse_outbound_interface(flag, value, &settings->gateway.outbound_ipv4) &&
           parse_outbound_interface(flag, value, &settings->gateway.outbound_ipv6);
}

static bool take_max_memory(struct settings *settings, const char *flag, const char *value)
{
    uint64_t size = 0;
    if (!parse_size(flag, value, &size))
        return false;
    settings->gateway.max_memory = (size_t)min64(size, SIZE_MAX / 2);
    return size >= 1 << 20 || complain("%s: '%s' is less than the least, 1mb", flag, value);
}

static bool take_max_flows(struct settings *settings, const char *flag, const char *value)
{
    return parse_number(flag, value, 1, INT32_MAX, &settings->gateway.max_flows);
}

static bool take_udp_timeout(struct settings *settings, const char *flag, const char *value)
{
    return parse_some_duration(flag, value, &settings->gateway.udp_timeout);
}

static bool take_netns_type(struct settings *settings, const char *flag, const char *value)
{
    size_t chosen = 0;
    bool good = parse_choice(flag, value, (const char *[]){"pid", "path", "tapfd", NULL}, &chosen);
    settings->netns_type = chosen == 0   ? NETNS_BY_PID
                           : chosen == 1 ? NETNS_BY_PATH
                                         : NETNS_BY_TAP_FD;
    return good;
}

static bool take_target_type(struct settings *settings, const char *flag, const char *value)
{
    size_t chosen = 0;
    bool good = parse_choice(flag, value, (const char *[]){"netns", "bess", NULL}, &chosen);
    settings->is_for_bess = chosen == 1;
    return good;
}

static bool take_link(struct settings *settings, const char *flag, const char *value)
{
    size_t chosen = 0;
    bool good = parse_choice(flag, value, (const char *[]){"tap", "veth", NULL}, &chosen);
    settings->link = chosen == 0 ? LINK_TAP : LINK_VETH;
    return good;
}

static bool take_userns_path(struct settings *settings, const char *flag, const char *value)
{
    return parse_file_name(flag, value, &settings->userns_path);
}

static bool take_mac(struct settings *settings, const char *flag, const char *value)
{
    settings->has_mac = true;
    return parse_mac(flag, value, settings->mac);
}

static bool take_protocol(struct settings *settings, const char *flag, const char *value)
{
    return parse_protocol(flag, value, &settings->protocol);
}

static bool take_via(struct settings *settings, const char *flag, const char *value)
{
    return parse_protocol(flag, value, &settings->gateway.via);
}

static bool take_device(struct settings *settings, const char *flag, const char *value)
{
    (void)flag;
    settings->cat.device = value;
    return true;
}

static bool take_address(struct settings *settings, const char *flag, const char *value)
{
    return parse_ipv4(flag, value, &settings->cat.address);
}

const struct flag flags[] = {
    {"--protocol", 0, FOR_SIM | FOR_CAT, "YEAR", "1974, 1978, 1980 or modern (default)",
     .take = take_protocol, .heading = "Network"},
    {"--listen", 'l', FOR_CAT, NULL, "wait for the other end to connect", SETS(cat.listens, true)},
    {"--tun", 0, FOR_CAT, "NAME", "use this TUN device, in place of UDP", .take = take_device},
    {"--address", 0, FOR_CAT, "ADDR", "with --tun, our own IPv4 address", .take = take_address},
    {"--letters", 0, FOR_CAT, NULL, "send each line as a letter", SETS(cat.by_lines, true)},
    {"--net", 0, FOR_SIM, "KEYS", "add a network: mtu=576,rate=10mbit,delay=20ms,loss=1%",
     .take = take_net},
    {"--flow", 0, FOR_SIM, "KEYS", "add a transfer: cc=bbr,start=5s,size=10mb", .take = take_flow},
    {"--time", 0, FOR_SIM, "TIME", "how long (default: until flows end, or 10s past the plan)",
     .take = take_time},
    {"--mtu", 'm', FOR_RUN | FOR_ATTACH | FOR_SIM, "N", "the MTU, 68 to 65521 (default 1500)",
     .take = take_mtu},
    {"--mtu", 'm', FOR_TUNNEL, "N", "68 to 65521 (default: the device's, or 1500)",
     .take = take_mtu},
    {"--mtu", 'm', FOR_CAT, "N", "68 to 65521 (default: the device's, or 1400 inside UDP)",
     .take = take_mtu},
    {"--via", 0, FOR_GATEWAYS, "YEAR", "carry TCP over the protocol of 1974, 1978 or 1980",
     .take = take_via},
    {"--cidr", 0, FOR_PRIVATE, "NET/LEN",
     "the guest's network: IPv4 (10.0.2.0/24) or IPv6 (fd00::/64)", .take = take_cidr},
    {"--link", 0, FOR_RUN | FOR_ATTACH | FOR_PASTA, "KIND",
     "tap or veth (default: tap, if it can be had)", .take = take_link},
    {"--vhost-user", 0, FOR_TUNNEL, NULL, "the socket is for QEMU's '-netdev vhost-user'",
     SETS(is_vhost_user, true)},
    {"--one-off", 0, FOR_TUNNEL, NULL, "with --vhost-user, end with the first machine",
     SETS(is_one_off, true)},
    {"--enable-ipv6", '6', FOR_ATTACH, NULL, "serve fd00::/64 as well",
     SETS(gateway.network.has_ipv6, true)},
    {"--disable-dns", 0, FOR_PRIVATE, NULL, "do not answer DNS at 10.0.2.3",
     SETS(gateway.network.has_dns, false)},
    {"--publish", 'p', FOR_PRIVATE, "PORTS",
     "[ADDR:]HOST:GUEST[/udp]; on loopback unless ADDR is given", .take = take_publish},
    {"--outbound-addr", 0, FOR_PRIVATE, "X",
     "send IPv4 from this address, or that of this interface", .take = take_outbound_ipv4},
    {"--outbound-addr6", 0, FOR_PRIVATE, "X", "likewise for IPv6", .take = take_outbound_ipv6},
    {"--outbound-interface", 0, FOR_PRIVATE, "IF", "send only through this interface",
     .take = take_outbound_interface},

    {"--configure", 'c', FOR_ATTACH, NULL, "raise the device, and give it its addresses and routes",
     SETS(configure, true), .heading = "Namespace"},
    {"--macaddress", 0, FOR_ATTACH, "MAC", "with --configure, the device's address",
     .take = take_mac},
    {"--netns-type", 0, FOR_ATTACH, "TYPE",
     "what the first operand is: pid (default), path or tapfd", .take = take_netns_type},
    {"--target-type", 0, FOR_ATTACH, "TYPE",
     "netns (default), or bess: a socket for User Mode Linux", .take = take_target_type},
    {"--userns-path", 0, FOR_ATTACH, "PATH", "enter this user namespace first",
     .take = take_userns_path},

    {"--allow", 0, FOR_GATEWAYS, "RULE",
     "*.example.org:443, 10.0.0.0/8, :22; the rest is then denied", .take = take_rule,
     .heading = "Policy and limits"},
    {"--deny", 0, FOR_GATEWAYS, "RULE", "likewise; it wins over --allow", .take = take_rule},
    {"--host-loopback", 0, FOR_RUN | FOR_TUNNEL, NULL,
     "let 10.0.2.2 and fd00::2 reach the host's loopback",
     SETS(gateway.network.host_loopback, true)},
    {"--disable-host-loopback", 0, FOR_ATTACH, NULL,
     "do not let 10.0.2.2 reach the host's loopback", SETS(gateway.network.host_loopback, false)},
    {"--proxy", 0, FOR_GATEWAYS, "URL", "socks5:// or http://[USER[:PASSWORD]@]HOST:PORT",
     .take = take_proxy},
    {"--max-memory", 0, FOR_GATEWAYS, "SIZE", "for packets and connections (default 256mb)",
     .take = take_max_memory},
    {"--max-flows", 0, FOR_GATEWAYS, "N", "connections and UDP sockets at once (default 65536)",
     .take = take_max_flows},
    {"--udp-timeout", 0, FOR_GATEWAYS, "TIME",
     "how long an idle UDP socket keeps its port (default 5min)", .take = take_udp_timeout},
    {"--no-sandbox", 0, FOR_GATEWAYS, NULL,
     "let catenet keep its capabilities and all system calls", SETS(sandboxed, false)},
    {"--enable-sandbox", 0, FOR_ATTACH, NULL, "also leave all mounts but /etc and /run",
     SETS(leaves_mounts, true)},
    {"--enable-seccomp", 0, FOR_ATTACH, NULL, "filter system calls, which is the default",
     SETS(sandboxed, true)},

    {"--delay", 0, FOR_PATHS, "TIME", "delay each way, such as 20ms; the round trip is twice that",
     .take = take_path, .heading = "Path"},
    {"--jitter", 0, FOR_PATHS, "TIME", "vary the delay by up to this much, keeping the order",
     .take = take_path},
    {"--rate", 0, FOR_PATHS, "RATE", "the link's rate, such as 10mbit", .take = take_path},
    {"--queue", 0, FOR_PATHS, "SIZE", "64k, 100packets or 50ms (default: rate times round trip)",
     .take = take_path},
    {"--loss", 0, FOR_PATHS, "PERCENT", "lose this share of packets, such as 1%",
     .take = take_path},
    {"--loss-burst", 0, FOR_PATHS, "N", "lose them in bursts of N packets on average",
     .take = take_path},
    {"--reorder", 0, FOR_PATHS, "PERCENT", "hold this share back, so that others overtake them",
     .take = take_path},
    {"--duplicate", 0, FOR_PATHS, "PERCENT", "send this share twice", .take = take_path},
    {"--corrupt", 0, FOR_PATHS, "PERCENT", "flip a bit in this share", .take = take_path},
    {"--profile", 0, FOR_PATHS, "NAME", "start from 3g, lte, satellite or bad-wifi",
     .take = take_path},
    {"--cut", 0, FOR_PATH, NULL, "let nothing through", .take = take_path},
    {"--restore", 0, FOR_PATH, NULL, "undo --cut", .take = take_path},
    {"--at", 0, FOR_TRAFFIC, "TIME,KEYS", "change the path later: 5s,cut or 8s,restore,loss=2%",
     .take = take_change},
    {"--seed", 0, FOR_TRAFFIC, "N", "the same N gives the same packets the same fate",
     .take = take_seed},
    {"--cc", 0, FOR_TRAFFIC, "NAME", "catenet's congestion control: reno, cubic (default) or bbr",
     .take = take_congestion},

    {"--pcap", 0, FOR_PRIVATE | FOR_SIM | FOR_CAT, "FILE",
     "write the packets to FILE, for Wireshark", .take = take_capture,
     .heading = "Output and control"},
    {"--pcap", 'p', FOR_MIRRORS, "FILE", "write the packets to FILE, for Wireshark",
     .take = take_capture},
    {"--report", 0, FOR_TRAFFIC, "FILE", "write a page of HTML with pictures of the connections",
     .take = take_report},
    {"--verbose", 0, FOR_CAT, NULL, "tell of letters, urgent data and the messages of 1978",
     SETS(cat.verbose, true)},
    {"--json", 0, FOR_SIM | FOR_PATH | FOR_STATUS, NULL, "print JSON, not tables",
     SETS(json, true)},
    {"--api-socket", 'a', FOR_PRIVATE, "PATH", "take requests at PATH, as from 'catenet status'",
     .take = take_api_socket},
    {"--api-socket", 0, FOR_MIRRORS, "PATH", "take requests at PATH, as from 'catenet status'",
     .take = take_api_socket},
    {"--ready-fd", 'r', FOR_ATTACH | FOR_TUNNEL, "FD",
     "write \"1\" to FD when the network is ready", .take = take_ready_fd},
    {"--exit-fd", 'e', FOR_ATTACH | FOR_TUNNEL, "FD", "exit when the other end of FD is closed",
     .take = take_exit_fd},
    {"--drain-timeout", 0, FOR_RUN, "TIME",
     "how long to go on delivering after CMD ends (default 60s)", .take = take_drain_timeout},
    {"--wait-for-all", 0, FOR_RUN, NULL, "serve until the last process that CMD started has ended",
     SETS(waits_for_all, true)},
    {"--version", 'v', FOR_ATTACH, NULL, "show the version, in slirp4netns's form",
     SETS(version, true)},
    {"--help", 'h', FOR_PATHS | FOR_STATUS | FOR_CAT, NULL, "show this help", .take = NULL},
    {0},
};

_Static_assert(COUNT_OF(flags) <= MOST_FLAGS, "MOST_FLAGS is too small");

bool flags_agree(const struct settings *settings)
{
    return !settings->capture_path || !settings->report_path ||
           strcmp(settings->capture_path, settings->report_path) != 0 ||
           complain("--pcap and --report need a file each");
}
