#include "dns/resolv_conf.h"

#include "dns/nsswitch.h"
#include "os/file.h"
#include "os/socket.h"

#include <arpa/inet.h>
#include <errno.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define SPACE " \t"

enum { LONGEST_FILE = 1 << 20 };

/* Not if_nametoindex, which may make a kind of socket that the sandbox forbids. */
static unsigned zone_index(const char *zone)
{
    struct ifreq request = {0};
    (void)snprintf(request.ifr_name, sizeof request.ifr_name, "%s", zone);
    int any = socket_spare();
    bool found = ioctl(any, SIOCGIFINDEX, &request) == 0;
    close(any);
    return found ? (unsigned)request.ifr_ifindex : (unsigned)strtoul(zone, NULL, 10);
}

/* "192.0.2.1", or any other form that inet_aton takes; "2001:db8::1"; "fe80::1%eth0". */
static void add_server(struct resolv_conf *conf, char *text)
{
    struct cn_endpoint server = {.port = DNS_PORT};
    struct in_addr ipv4;
    const char *address = strsep(&text, "%");
    if (!address || conf->server_count == MOST_LISTED_SERVERS)
        return;
    if (inet_aton(address, &ipv4)) {
        server.address.family = CN_IPV4;
        memcpy(server.address.bytes, &ipv4, sizeof ipv4);
    } else if (cn_address_parse(address, &server.address) != CN_OK) {
        return;
    }
    union socket_address *added = &conf->servers[conf->server_count++];
    *added = socket_address_of(&server);
    if (text && server.address.family == CN_IPV6)
        added->ipv6.sin6_scope_id = zone_index(text);
}

static void add_other_line(struct resolv_conf *conf, const char *keyword, const char *rest)
{
    size_t used = strlen(conf->other_lines), room = sizeof conf->other_lines - used;
    if ((size_t)snprintf(conf->other_lines + used, room, "%s %s\n", keyword, rest) >= room)
        conf->other_lines[used] = '\0';
}

static void parse_line(struct resolv_conf *conf, char *line)
{
    static const char *const passed_on[] = {"search", "domain", "options"};

    line[strcspn(line, "#;")] = '\0';
    line += strspn(line, SPACE);
    const char *keyword = strsep(&line, SPACE);
    if (!line)
        return;
    if (strcasecmp(keyword, "search") == 0 || strcasecmp(keyword, "domain") == 0)
        (void)snprintf(conf->search_list, sizeof conf->search_list, "%s", line);
    for (size_t i = 0; i < sizeof passed_on / sizeof *passed_on; i++)
        if (strcasecmp(keyword, passed_on[i]) == 0)
            add_other_line(conf, passed_on[i], line);
    if (strcasecmp(keyword, "nameserver") == 0)
        add_server(conf, strtok_r(line, SPACE, &(char *){NULL}));
}

/* Its stub knows what resolv.conf's servers may not, such as the names of a VPN. */
static void put_resolved_first(struct resolv_conf *conf)
{
    union socket_address stub =
        socket_address_of(&(struct cn_endpoint){cn_ipv4(127, 0, 0, 53), DNS_PORT});
    if (memcmp(&conf->servers[0].ipv4, &stub.ipv4, sizeof stub.ipv4) == 0)
        return;
    memmove(conf->servers + 1, conf->servers, conf->server_count++ * sizeof stub);
    conf->servers[0] = stub;
}

void resolv_conf_refresh(struct resolv_conf *conf)
{
    struct stat now = {0};
    bool exists = stat(RESOLV_CONF_PATH, &now) == 0;
    if (conf->server_count && file_is_unchanged(&conf->as_read, &now))
        return;
    char *text = file_read_ascii(RESOLV_CONF_PATH, LONGEST_FILE);
    if (!text && exists && conf->server_count) /* out of descriptors, perhaps: try next time */
        return;
    *conf = (struct resolv_conf){.as_read = now, .error = text ? 0 : errno};
    for (char *rest = text, *line; (line = strsep(&rest, "\n"));)
        parse_line(conf, line);
    free(text);
    if (conf->server_count == 0)
        add_server(conf, (char[]){"127.0.0.1"});
    if (nsswitch_prefers_resolved())
        put_resolved_first(conf);
}
