#include "cli/flag_table.h"

#include "base/util.h"
#include "host/log.h"

#include <fcntl.h>
#include <string.h>

enum {
    FOR_GATEWAYS = FOR_RUN | FOR_ATTACH,
    FOR_TRAFFIC = FOR_GATEWAYS | FOR_SIM,
    FOR_ALL = FOR_TRAFFIC | FOR_PATH
};

#define SETS(member, to) .switch_at = offsetof(struct settings, member), .switch_to = (to)

static bool take_mtu(struct settings *settings, const char *flag, const char *value)
{
    uint32_t mtu = 0;
    bool good = parse_number(flag, value, NETWORK_LEAST_MTU, NETWORK_MOST_MTU, &mtu);
    settings->network.mtu = (uint16_t)mtu;
    return good;
}

static bool parse_file_name(const char *flag, const char *value, const char **name)
{
    *name = value;
    if (strcmp(value, "-") == 0)
        return complain("%s: '-' is not supported; name a file, or a pipe such as /dev/fd/3", flag);
    return *value || complain("%s: the file name is empty", flag);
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
    return parse_duration(flag, value, &settings->duration) &&
           (settings->duration || complain("%s: '%s' is no time at all; try 10s", flag, value));
}

static bool take_seed(struct settings *settings, const char *flag, const char *value)
{
    settings->has_seed = true;
    return parse_number(flag, value, 0, UINT32_MAX, &settings->seed);
}

static bool take_congestion(struct settings *settings, const char *flag, const char *value)
{
    return parse_congestion(flag, value, &settings->congestion);
}

static bool take_drain_timeout(struct settings *settings, const char *flag, const char *value)
{
    return parse_duration(flag, value, &settings->drain_timeout);
}

static bool parse_descriptor(const char *flag, const char *value, int *fd)
{
    uint32_t number;
    if (!parse_number(flag, value, 0, INT32_MAX, &number))
        return false;
    *fd = (int)number;
    return fcntl(*fd, F_GETFD) >= 0 || complain("%s: descriptor %d is not open", flag, *fd);
}

static bool take_ready_fd(struct settings *settings, const char *flag, const char *value)
{
    return parse_descriptor(flag, value, &settings->ready_fd);
}

static bool take_exit_fd(struct settings *settings, const char *flag, const char *value)
{
    return parse_descriptor(flag, value, &settings->exit_fd);
}

const struct flag flags[] = {
    {"--configure", 'c', FOR_ATTACH, NULL, "raise the device, and give it its addresses and routes",
     SETS(configure, true)},
    {"--net", 0, FOR_SIM, "KEYS", "add a network: mtu=576,rate=10mbit,delay=20ms,loss=1%",
     .take = take_net},
    {"--flow", 0, FOR_SIM, "KEYS", "add a transfer: cc=bbr,start=5s,size=10mb", .take = take_flow},
    {"--time", 0, FOR_SIM, "TIME",
     "how long (default: until the flows end, or 10s after the last event)", .take = take_time},
    {"--mtu", 'm', FOR_TRAFFIC, "N", "the MTU, 68 to 65521 (default 1500)", .take = take_mtu},
    {"--host-loopback", 0, FOR_RUN, NULL, "let 10.0.2.2 and fd00::2 reach the host's loopback",
     SETS(network.host_loopback, true)},
    {"--disable-host-loopback", 0, FOR_ATTACH, NULL,
     "do not let 10.0.2.2 reach the host's loopback", SETS(network.host_loopback, false)},
    {"--enable-ipv6", '6', FOR_ATTACH, NULL, "serve fd00::/64 as well",
     SETS(network.has_ipv6, true)},
    {"--disable-dns", 0, FOR_ATTACH, NULL, "do not answer DNS at 10.0.2.3",
     SETS(network.has_dns, false)},
    {"--ready-fd", 'r', FOR_ATTACH, "FD", "write \"1\" to FD when the network is ready",
     .take = take_ready_fd},
    {"--exit-fd", 'e', FOR_ATTACH, "FD", "exit when the other end of FD is closed",
     .take = take_exit_fd},
    {"--pcap", 0, FOR_TRAFFIC, "FILE", "write the packets to FILE, for Wireshark",
     .take = take_capture},
    {"--report", 0, FOR_TRAFFIC, "FILE", "write a page of HTML with pictures of the connections",
     .take = take_report},
    {"--json", 0, FOR_SIM | FOR_PATH, NULL, "print JSON, not tables", SETS(json, true)},
    {"--api-socket", 'a', FOR_GATEWAYS, "PATH",
     "take requests at PATH, such as those of 'catenet path'", .take = take_api_socket},
    {"--drain-timeout", 0, FOR_RUN, "TIME",
     "how long to go on delivering after CMD ends (default 60s)", .take = take_drain_timeout},
    {"--delay", 0, FOR_ALL, "TIME", "delay each way, such as 20ms; the round trip is twice that",
     .take = take_path},
    {"--jitter", 0, FOR_ALL, "TIME", "vary the delay by up to this much, keeping the order",
     .take = take_path},
    {"--rate", 0, FOR_ALL, "RATE", "the link's rate, such as 10mbit", .take = take_path},
    {"--queue", 0, FOR_ALL, "SIZE", "64k, 100packets or 50ms (default: rate times round trip)",
     .take = take_path},
    {"--loss", 0, FOR_ALL, "PERCENT", "lose this share of packets, such as 1%", .take = take_path},
    {"--loss-burst", 0, FOR_ALL, "N", "lose them in bursts of N packets on average",
     .take = take_path},
    {"--reorder", 0, FOR_ALL, "PERCENT", "hold this share back, so that others overtake them",
     .take = take_path},
    {"--duplicate", 0, FOR_ALL, "PERCENT", "send this share twice", .take = take_path},
    {"--corrupt", 0, FOR_ALL, "PERCENT", "flip a bit in this share", .take = take_path},
    {"--profile", 0, FOR_ALL, "NAME", "start from 3g, lte, satellite or bad-wifi",
     .take = take_path},
    {"--cut", 0, FOR_PATH, NULL, "let nothing through", .take = take_path},
    {"--restore", 0, FOR_PATH, NULL, "undo --cut", .take = take_path},
    {"--at", 0, FOR_TRAFFIC, "TIME,KEYS", "change the path later: 5s,cut or 8s,restore,loss=2%",
     .take = take_change},
    {"--seed", 0, FOR_TRAFFIC, "N", "the same N gives the same packets the same fate",
     .take = take_seed},
    {"--cc", 0, FOR_TRAFFIC, "NAME", "catenet's congestion control: reno, cubic (default) or bbr",
     .take = take_congestion},
    {"--help", 'h', FOR_ALL, NULL, "show this help", .take = NULL},
    {0},
};

_Static_assert(COUNT_OF(flags) <= MOST_FLAGS, "MOST_FLAGS is too small");
