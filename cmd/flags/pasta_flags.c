/* The flags that `catenet pasta` and `catenet passt` have from the programs that they replace. */
#include "flags/flag_table.h"

#include "base/bytes.h"
#include "dns/name.h"
#include "flags/forward_values.h"
#include "flags/values.h"
#include "os/log.h"

#include <string.h>

static struct family_wishes *wishes_for(struct settings *settings, const struct cn_address *address)
{
    struct mirror_wishes *wishes = &settings->pasta.wishes;
    return address->family == CN_IPV4 ? &wishes->ipv4 : &wishes->ipv6;
}

static bool must_be_routable(const char *flag, const char *value, const struct cn_address *address)
{
    return address_is_routable(address) ||
           complain("%s: '%s' cannot be a host's address on a network", flag, value);
}

/* Puts it at that offset in the subnet of its family. "none" clears both. */
static bool take_alias(struct settings *settings, const char *flag, const char *value, size_t at)
{
    struct mirror_wishes *wishes = &settings->pasta.wishes;
    struct cn_address address = {0};
    bool is_none = is_word(value, "none");
    if (!is_none &&
        !(parse_address(flag, value, &address, NULL) &&
          (address_is_ipv6_link_local(&address) || must_be_routable(flag, value, &address))))
        return false;
    if (address.family != CN_IPV6)
        memcpy((char *)&wishes->ipv4.subnet + at, &address, sizeof address);
    if (address.family != CN_IPV4)
        memcpy((char *)&wishes->ipv6.subnet + at, &address, sizeof address);
    return true;
}

static bool take_gateway(struct settings *settings, const char *flag, const char *value)
{
    return take_alias(settings, flag, value, offsetof(struct subnet, gateway));
}

static bool take_resolver(struct settings *settings, const char *flag, const char *value)
{
    return take_alias(settings, flag, value, offsetof(struct subnet, resolver));
}

static bool take_host_alias(struct settings *settings, const char *flag, const char *value)
{
    return take_alias(settings, flag, value, offsetof(struct subnet, host_alias));
}

static bool take_loopback_alias(struct settings *settings, const char *flag, const char *value)
{
    settings->pasta.wishes.leaves_gateway_unmapped |= is_word(value, "none");
    return take_alias(settings, flag, value, offsetof(struct subnet, loopback_alias));
}

static bool take_address(struct settings *settings, const char *flag, const char *value)
{
    struct cn_address address;
    int length;
    if (!parse_address(flag, value, &address, &length) || !must_be_routable(flag, value, &address))
        return false;
    struct family_wishes *wishes = wishes_for(settings, &address);
    wishes->subnet.guest = address;
    if (length >= 0) {
        wishes->subnet.prefix_length = (uint8_t)length;
        wishes->has_prefix_length = true;
    }
    return true;
}

static bool take_netmask(struct settings *settings, const char *flag, const char *value)
{
    struct family_wishes *wishes = &settings->pasta.wishes.ipv4;
    struct cn_address mask = {0};
    uint32_t length = 0;
    if (strchr(value, '.') ? !parse_address(flag, value, &mask, NULL)
                           : !parse_number(flag, value, 0, 32, &length))
        return false;
    for (uint32_t bits = load32(mask.bytes); bits; bits <<= 1, length++)
        if (!(bits >> 31))
            return complain("%s: '%s' is not a netmask, such as 255.255.255.0 or 24", flag, value);
    wishes->subnet.prefix_length = (uint8_t)length;
    return wishes->has_prefix_length = true;
}

static bool take_mtu(struct settings *settings, const char *flag, const char *value)
{
    uint32_t mtu = 1500;
    settings->gateway.autoconf.no_mtu = is_word(value, "0");
    bool good = settings->gateway.autoconf.no_mtu ||
                parse_number(flag, value, NETWORK_LEAST_MTU, NETWORK_MOST_MTU, &mtu);
    settings->gateway.network.mtu = (uint16_t)mtu;
    return good;
}

static bool take_family(struct settings *settings, const char *flag, const char *value)
{
    (void)value;
    settings->pasta.wishes.ipv6.is_off = strcmp(flag, "--ipv4-only") == 0;
    settings->pasta.wishes.ipv4.is_off = !settings->pasta.wishes.ipv6.is_off;
    return true;
}

static bool take_template(struct settings *settings, const char *flag, const char *value)
{
    struct outbound named = {0};
    bool good = parse_outbound_interface(flag, value, &named);
    settings->pasta.wishes.ipv4.template = settings->pasta.wishes.ipv6.template = named.index;
    return good;
}

static bool take_outbound_interface(struct settings *settings, const char *flag, const char *value)
{
    struct gateway_options *gateway = &settings->gateway;
    return parse_outbound_interface(
        flag, value, strchr(flag, '4') ? &gateway->outbound_ipv4 : &gateway->outbound_ipv6);
}

static bool take_outbound_address(struct settings *settings, const char *flag, const char *value)
{
    struct gateway_options *gateway = &settings->gateway;
    struct cn_address address;
    if (!parse_address(flag, value, &address, NULL))
        return false;
    (address.family == CN_IPV4 ? &gateway->outbound_ipv4 : &gateway->outbound_ipv6)->address =
        address;
    return true;
}

static bool take_gateway_mac(struct settings *settings, const char *flag, const char *value)
{
    return parse_mac(flag, value, settings->pasta.gateway_mac);
}

static bool take_guest_mac(struct settings *settings, const char *flag, const char *value)
{
    settings->has_mac = true;
    return parse_mac(flag, value, settings->mac);
}

static bool take_name_server(struct settings *settings, const char *flag, const char *value)
{
    struct mirror_wishes *wishes = &settings->pasta.wishes;
    struct cn_address address;
    wishes->has_name_servers = true;
    if (is_word(value, "none")) {
        memset(wishes->ipv4.subnet.name_servers, 0, sizeof wishes->ipv4.subnet.name_servers);
        memset(wishes->ipv6.subnet.name_servers, 0, sizeof wishes->ipv6.subnet.name_servers);
        return true;
    }
    if (!parse_address(flag, value, &address, NULL))
        return false;
    struct cn_address *servers = wishes_for(settings, &address)->subnet.name_servers;
    for (size_t i = 0; i < MOST_LISTED_SERVERS; i++)
        if (!servers[i].family) {
            servers[i] = address;
            return true;
        }
    return complain("%s can be given at most %d times for a family", flag, MOST_LISTED_SERVERS);
}

static bool take_upstream(struct settings *settings, const char *flag, const char *value)
{
    struct cn_address address;
    if (!parse_address(flag, value, &address, NULL))
        return false;
    wishes_for(settings, &address)->name_server =
        settings->gateway.name_servers[address.family == CN_IPV6] = address;
    return true;
}

static bool take_search_list(struct settings *settings, const char *flag, const char *value)
{
    (void)flag;
    settings->gateway.autoconf.search_list = is_word(value, "none") ? "" : value;
    return true;
}

static bool take_own_name(struct settings *settings, const char *flag, const char *value)
{
    struct autoconf_options *autoconf = &settings->gateway.autoconf;
    uint8_t encoded[252]; /* what DHCP's option has room for */
    *(strcmp(flag, "--fqdn") == 0 ? &autoconf->full_name : &autoconf->host_name) = value;
    return dns_name_write(encoded, sizeof encoded, value, strlen(value)) ||
           complain("%s: '%s' is not a host's name, of up to 250 characters", flag, value);
}

static bool take_ports(struct settings *settings, const char *flag, const char *value)
{
    struct forward_rule kind = {.udp = strstr(flag, "udp"), .from_guest = strstr(flag, "-ns")};
    unsigned before = settings->pasta.ports[kind.from_guest][kind.udp];
    bool is_none = is_word(value, "none");
    settings->pasta.ports[kind.from_guest][kind.udp] = is_none ? PORTS_NONE : PORTS_GIVEN;
    if (before == (is_none ? PORTS_GIVEN : PORTS_NONE))
        return complain("%s: 'none' cannot stand beside other ports", flag);
    return is_none || parse_forwards(flag, value, &kind, &settings->pasta.forwards);
}

static bool take_device(struct settings *settings, const char *flag, const char *value)
{
    (void)flag;
    settings->pasta.device = value;
    return interface_name_is_valid(value);
}

static bool take_netns(struct settings *settings, const char *flag, const char *value)
{
    return parse_file_name(flag, value, &settings->pasta.netns_path);
}

static bool take_userns(struct settings *settings, const char *flag, const char *value)
{
    return parse_file_name(flag, value, &settings->userns_path);
}

static bool take_socket(struct settings *settings, const char *flag, const char *value)
{
    return parse_file_name(flag, value, &settings->pasta.socket_path);
}

static bool take_socket_fd(struct settings *settings, const char *flag, const char *value)
{
    return parse_descriptor(flag, value, &settings->pasta.socket_fd);
}

static bool take_repair_path(struct settings *settings, const char *flag, const char *value)
{
    (void)settings;
    return is_word(value, "none") || complain("%s: catenet does not offer migration", flag);
}

static bool take_pid_file(struct settings *settings, const char *flag, const char *value)
{
    return parse_file_name(flag, value, &settings->pasta.daemon.pid_path);
}

static bool take_log_file(struct settings *settings, const char *flag, const char *value)
{
    return parse_file_name(flag, value, &settings->pasta.daemon.log_path);
}

static bool take_log_size(struct settings *settings, const char *flag, const char *value)
{
    uint64_t size = 0;
    bool good = parse_size(flag, value, &size);
    settings->pasta.daemon.log_limit = (size_t)min64(size, INT32_MAX);
    return good && (size >= 4096 || complain("%s: '%s' is less than the least, 4k", flag, value));
}

static bool take_user(struct settings *settings, const char *flag, const char *value)
{
    (void)flag;
    settings->pasta.user = value;
    return true;
}

static bool take_nothing(struct settings *settings, const char *flag, const char *value)
{
    (void)settings;
    (void)flag;
    (void)value;
    return true;
}

const struct flag pasta_flags[] = {
    {"--netns", 0, FOR_PASTA, "PATH", "the namespace; a bare name is one in /run/netns",
     .take = take_netns, .heading = "Namespace"},
    {"--userns", 0, FOR_PASTA, "PATH", "enter this user namespace first", .take = take_userns},
    {"--netns-only", 0, FOR_PASTA, NULL, "no effect: a user namespace is entered only if need be",
     .take = take_nothing},
    {"--no-netns-quit", 0, FOR_PASTA, NULL, "go on when the namespace's path or process has gone",
     SETS(pasta.outlives_namespace, true)},
    {"--config-net", 0, FOR_PASTA, NULL, "raise the device, and give it addresses and routes",
     SETS(configure, true)},
    {"--no-copy-addrs", 0, FOR_PASTA, NULL, "give it only one of the host's addresses",
     SETS(pasta.wishes.copies_one_address, true)},
    {"--no-copy-routes", 0, FOR_PASTA, NULL, "give it only a default route",
     SETS(pasta.wishes.copies_no_routes, true)},
    {"--ns-ifname", 'I', FOR_PASTA, "NAME", "the device's name (default: the host's, or tap0)",
     .take = take_device},
    {"--ns-mac-addr", 0, FOR_PASTA, "MAC", "the device's address", .take = take_guest_mac},

    {"--socket", 's', FOR_PASST, "PATH", "make this socket (default: /tmp/passt_N.socket)",
     .take = take_socket, .heading = "Machine"},
    {"--socket-path", 0, FOR_PASST, "PATH", "the same", .take = take_socket},
    {"--fd", 'F', FOR_PASST, "FD", "use this connected socket, and end with it",
     .take = take_socket_fd},
    {"--one-off", '1', FOR_PASST, NULL, "end with the first machine", SETS(is_one_off, true)},
    {"--vhost-user", 0, FOR_PASST, NULL, "the socket is for QEMU's '-netdev vhost-user'",
     SETS(is_vhost_user, true)},
    {"--print-capabilities", 0, FOR_PASST, NULL, "describe this back end of vhost-user, in JSON",
     SETS(pasta.prints_capabilities, true)},
    {"--repair-path", 0, FOR_PASST, "PATH", "only 'none': migration is not offered",
     .take = take_repair_path},

    {"--interface", 'i', FOR_MIRRORS, "NAME", "copy this device (default: the default route's)",
     .take = take_template, .heading = "Addresses"},
    {"--address", 'a', FOR_MIRRORS, "ADDR", "the guest's, in place of the host's; /LEN may follow",
     .take = take_address},
    {"--netmask", 'n', FOR_MIRRORS, "MASK", "of IPv4: 255.255.255.0, or 24", .take = take_netmask},
    {"--gateway", 'g', FOR_MIRRORS, "ADDR", "the guest's, in place of the host's routes",
     .take = take_gateway},
    {"--mtu", 'm', FOR_MIRRORS, "N", "68 to 65521, or 0 to leave it at 1500 (default 65520)",
     .take = take_mtu},
    {"--mac-addr", 'M', FOR_MIRRORS, "MAC", "catenet's own (default 9a:55:9a:55:9a:55)",
     .take = take_gateway_mac},
    {"--ipv4-only", '4', FOR_MIRRORS, NULL, "carry no IPv6", .take = take_family},
    {"--ipv6-only", '6', FOR_MIRRORS, NULL, "carry no IPv4", .take = take_family},
    {"--map-host-loopback", 0, FOR_MIRRORS, "ADDR",
     "stands for the host's loopback (default: the gateway), or none", .take = take_loopback_alias},
    {"--no-map-gw", 0, FOR_MIRRORS, NULL, "do not let the gateway stand for it",
     SETS(pasta.wishes.leaves_gateway_unmapped, true)},
    {"--map-guest-addr", 0, FOR_MIRRORS, "ADDR",
     "stands for the host's address that the guest has too", .take = take_host_alias},
    {"--outbound", 'o', FOR_MIRRORS, "ADDR", "send from this address of the host's",
     .take = take_outbound_address},
    {"--outbound-if4", 0, FOR_MIRRORS, "NAME", "send IPv4 only through this device, and copy it",
     .take = take_outbound_interface},
    {"--outbound-if6", 0, FOR_MIRRORS, "NAME", "likewise for IPv6",
     .take = take_outbound_interface},
    {"--no-tcp", 0, FOR_MIRRORS, NULL, "carry no TCP", SETS(gateway.no_tcp, true)},
    {"--no-udp", 0, FOR_MIRRORS, NULL, "carry no UDP", SETS(gateway.no_udp, true)},
    {"--no-icmp", 0, FOR_MIRRORS, NULL, "carry no ping", SETS(gateway.no_ping, true)},

    {"--tcp-ports", 't', FOR_PASTA, "SPEC", "ports of the host that lead in (default auto)",
     .take = take_ports, .heading = "Ports"},
    {"--tcp-ports", 't', FOR_PASST, "SPEC", "ports of the host that lead in (default none)",
     .take = take_ports},
    {"--udp-ports", 'u', FOR_MIRRORS, "SPEC", "likewise for UDP", .take = take_ports},
    {"--tcp-ns", 'T', FOR_PASTA, "SPEC", "ports that lead to the host's loopback (default auto)",
     .take = take_ports},
    {"--udp-ns", 'U', FOR_PASTA, "SPEC", "likewise for UDP", .take = take_ports},
    {"--host-lo-to-ns-lo", 0, FOR_PASTA, NULL, "clients on loopback reach the guest's loopback",
     SETS(gateway.to_guest_loopback, true)},
    {"--no-splice", 0, FOR_PASTA, NULL, "clients on loopback come over the link, as others do",
     SETS(gateway.no_splice, true)},
    {"--freebind", 0, FOR_MIRRORS, NULL, "a port's address need not be the host's yet",
     SETS(gateway.binds_freely, true)},

    {"--dns-forward", 0, FOR_MIRRORS, "ADDR", "answer DNS at this address", .take = take_resolver,
     .heading = "Names and autoconfiguration"},
    {"--dns-host", 0, FOR_MIRRORS, "ADDR", "ask this server, and not those of resolv.conf",
     .take = take_upstream},
    {"--dns", 'D', FOR_MIRRORS, "ADDR", "a name server to tell the guest of, or none",
     .take = take_name_server},
    {"--search", 'S', FOR_MIRRORS, "LIST", "search domains to tell it of, or none",
     .take = take_search_list},
    {"--hostname", 'H', FOR_MIRRORS, "NAME", "its name, by DHCP", .take = take_own_name},
    {"--fqdn", 0, FOR_MIRRORS, "NAME", "its full name, by DHCP", .take = take_own_name},
    {"--dhcp-dns", 0, FOR_PASTA, NULL, "tell it of name servers",
     SETS(gateway.autoconf.no_name_servers, false)},
    {"--dhcp-search", 0, FOR_PASTA, NULL, "tell it of search domains",
     SETS(pasta.tells_search_list, true)},
    {"--no-dhcp-dns", 0, FOR_PASST, NULL, "tell it of no name servers",
     SETS(gateway.autoconf.no_name_servers, true)},
    {"--no-dhcp-search", 0, FOR_PASST, NULL, "tell it of no search domains",
     SETS(pasta.tells_search_list, false)},
    {"--no-dhcp", 0, FOR_MIRRORS, NULL, "serve no DHCP", SETS(gateway.autoconf.no_dhcp, true)},
    {"--no-dhcpv6", 0, FOR_MIRRORS, NULL, "no effect: DHCPv6 is never served",
     .take = take_nothing},
    {"--no-ra", 0, FOR_MIRRORS, NULL, "send no router advertisements",
     SETS(gateway.autoconf.no_advertisements, true)},
    {"--no-ndp", 0, FOR_MIRRORS, NULL, "nor answer neighbour solicitations",
     SETS(pasta.no_ndp, true)},

    {"--foreground", 'f', FOR_MIRRORS, NULL, "do not go to the background",
     SETS(pasta.daemon.stays_in_front, true), .heading = "Process"},
    {"--pid", 'P', FOR_MIRRORS, "FILE", "write the process's id to FILE", .take = take_pid_file},
    {"--log-file", 'l', FOR_MIRRORS, "FILE", "once started, complain there, and not to syslog",
     .take = take_log_file},
    {"--log-size", 0, FOR_MIRRORS, "SIZE", "empty it when it is this long (default 1mb)",
     .take = take_log_size},
    {"--runas", 0, FOR_MIRRORS, "USER", "become USER or USER:GROUP, by name or number",
     .take = take_user},
    {"--quiet", 'q', FOR_MIRRORS, NULL, "say only what is wrong", SETS(pasta.is_quiet, true)},
    {"--debug", 'd', FOR_MIRRORS, NULL, "show the guest's addresses at the start",
     SETS(pasta.is_verbose, true)},
    {"--stderr", 'e', FOR_MIRRORS, NULL, "no effect", .take = take_nothing},
    {"--version", 0, FOR_MIRRORS, NULL, "show the version", SETS(version, true)},
    {0},
};

_Static_assert(COUNT_OF(pasta_flags) <= MOST_FLAGS, "MOST_FLAGS is too small");
