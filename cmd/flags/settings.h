/* All that the flags can say. */
#ifndef FLAGS_SETTINGS_H
#define FLAGS_SETTINGS_H

#include "flags/address_values.h"
#include "flags/path_settings.h"
#include "gateway/network/mirror.h"
#include "gateway/ports/forwards.h"
#include "link/guest_link.h"
#include "os/daemon.h"
#include "scenario/any.h"

enum { MOST_REPEATS = 256 };

/* The values of a flag that may be repeated. */
struct repeats {
    const char *values[MOST_REPEATS];
    size_t count;
};

struct cat_settings {
    const char *device; /* NULL for UDP */
    struct cn_address address;
    bool listens, by_lines, verbose;
};

/* For `catenet pasta` and `catenet passt`. */
struct pasta_settings {
    struct mirror_wishes wishes;
    struct forward_rules forwards;                                  /* the caller frees `each` */
    enum { PORTS_BY_DEFAULT, PORTS_NONE, PORTS_GIVEN } ports[2][2]; /* by `from_guest` and `udp` */
    struct daemon_options daemon;
    uint8_t gateway_mac[6];
    bool is_quiet, is_verbose, no_ndp, tells_search_list, outlives_namespace;
    const char *device, *netns_path, *user;
    const char *socket_path;
    int socket_fd; /* -1 for none */
    bool prints_capabilities;
};

struct settings {
    char *const *arguments; /* from the subcommand's name on */
    struct gateway_options gateway;
    struct port_range ranges[MOST_REPEATS]; /* to publish */
    size_t range_count;
    bool has_mtu;
    const char *capture_path, *report_path, *api_path;
    bool sandboxed, leaves_mounts, keeps_low_ports;
    enum link_kind link;
    cn_time drain_timeout;
    bool waits_for_all;

    enum { NETNS_BY_PID, NETNS_BY_PATH, NETNS_BY_TAP_FD } netns_type;
    bool is_for_bess; /* the operand is a socket to make, for User Mode Linux */
    const char *userns_path;
    bool configure, has_mac, version;
    uint8_t mac[6];
    int ready_fd, exit_fd; /* -1 for none */
    bool is_vhost_user, is_one_off;
    struct pasta_settings pasta;

    struct path_settings path;
    struct repeats path_keys, path_values; /* the path flags as they were given */
    struct repeats changes;
    uint32_t seed;
    bool has_seed;

    struct repeats nets, flows;
    cn_time duration;
    bool json;

    unsigned protocol; /* a year, or MODERN */
    struct cat_settings cat;
};

static inline struct settings settings_default(void)
{
    return (struct settings){
        .gateway = {.network = network_default(),
                    .max_memory = 256 << 20,
                    .max_flows = 65536,
                    .udp_timeout = 300 * CN_SECOND /* RFC 4787 4.3 */},
        .sandboxed = true,
        .drain_timeout = 60 * CN_SECOND,
        .ready_fd = -1,
        .exit_fd = -1,
        .pasta = {.daemon.log_limit = 1 << 20,
                  .gateway_mac = {0x9a, 0x55, 0x9a, 0x55, 0x9a, 0x55},
                  .socket_fd = -1},
    };
}

#endif
