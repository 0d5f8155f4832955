#include "flags/address_values.h"

#include "flags/values.h"
#include "os/log.h"

#include <ctype.h>
#include <ifaddrs.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The whole of `text` must be a decimal number. */
static bool read_number(const char *text, unsigned long most, unsigned long *number)
{
    char *end;
    *number = strtoul(text, &end, 10);
    return isdigit((unsigned char)*text) && !*end && *number <= most;
}

bool read_ports(char *text, uint16_t *first, uint16_t *last)
{
    const char *low = strsep(&text, "-");
    unsigned long from, to;
    if (!low || !read_number(low, UINT16_MAX, &from) ||
        !read_number(text ? text : low, UINT16_MAX, &to))
        return false;
    *first = (uint16_t)from;
    *last = (uint16_t)to;
    return from > 0 && from <= to;
}

/* Cuts `text` at the last `mark`, and returns what followed; NULL if there is none. */
static char *cut_last(char *text, char mark)
{
    char *at = strrchr(text, mark);
    if (at)
        *at++ = '\0';
    return at;
}

char *without_brackets(char *text)
{
    size_t length = strlen(text);
    if (length < 2 || text[0] != '[' || text[length - 1] != ']')
        return text;
    text[length - 1] = '\0';
    return text + 1;
}

static bool read_port_range(char *text, struct port_range *range)
{
    const char *protocol = cut_last(text, '/');
    char *guest = cut_last(text, ':'), *host = guest ? cut_last(text, ':') : NULL,
         same[LONGEST_VALUE];
    uint16_t last_host, last_guest;
    *range = (struct port_range){.udp = protocol && is_word(protocol, "udp")};
    if (!guest)
        guest = memcpy(same, text, strlen(text) + 1);
    if ((protocol && !range->udp && !is_word(protocol, "tcp")) ||
        (host && !is_word(text, "localhost") &&
         cn_address_parse(without_brackets(text), &range->address)) ||
        !read_ports(host ? host : text, &range->host, &last_host) ||
        !read_ports(guest, &range->guest, &last_guest))
        return false;
    range->count = last_host - range->host + 1U;
    return last_host - range->host == last_guest - range->guest;
}

bool parse_port_range(const char *what, const char *text, struct port_range *range)
{
    char copy[LONGEST_VALUE];
    return copy_value(what, text, copy) &&
           (read_port_range(trim(copy), range) ||
            complain("%s: '%s' is not [ADDR:]HOST:GUEST[/udp], such as 8080:80, [::]:53:53/udp or "
                     "0.0.0.0:7000-7009:7000-7009",
                     what, text));
}

/* An IPv4 address in IPv6's clothes is matched as what it is. */
static bool read_network(char *text, struct cn_address *prefix, uint8_t *prefix_length)
{
    static const struct cn_address mapped = {CN_IPV6, {[10] = 0xff, [11] = 0xff}};
    text = without_brackets(text);
    const char *length_text = cut_last(text, '/');
    if (cn_address_parse(without_brackets(text), prefix))
        return false;
    unsigned long length = prefix->family == CN_IPV4 ? 32 : 128;
    if (length_text && !read_number(length_text, length, &length))
        return false;
    if (length >= 96 && cn_address_in_prefix(prefix, &mapped, 96)) {
        *prefix =
            cn_ipv4(prefix->bytes[12], prefix->bytes[13], prefix->bytes[14], prefix->bytes[15]);
        length -= 96;
    }
    *prefix_length = (uint8_t)length;
    return true;
}

/* The last label must begin with a letter, so that a mistyped address is not taken for a name. */
static bool is_host_name(const char *text, size_t length)
{
    size_t last_label = 0;
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '.' && i > last_label)
            last_label = i + 1;
        else if (!isalnum((unsigned char)text[i]) && text[i] != '-' && text[i] != '_')
            return false;
    }
    return length < HOST_NAME_SIZE && last_label < length &&
           isalpha((unsigned char)text[last_label]);
}

/* `original` is where `text` was copied from. A bare IPv6 address has no port. */
static bool read_rule(char *text, const char *original, struct rule *rule)
{
    const char *colon = strrchr(text, ':');
    bool has_ports = colon && (colon == strchr(text, ':') ||
                               (strpbrk(text, "]/") && strpbrk(text, "]/") < colon));
    if (!*text ||
        (has_ports && !read_ports(cut_last(text, ':'), &rule->first_port, &rule->last_port)))
        return false;
    if (!*text || strcmp(text, "*") == 0)
        return true;
    if (strcasecmp(text, "localhost") ==
        0) /* no resolver is asked for it, so no name would match */
        memcpy(text, "127.0.0.1", sizeof "localhost");
    size_t skipped = strncmp(text, "*.", 2) == 0 ? 2 : 0, length = strlen(text) - skipped;
    length -= length && text[skipped + length - 1] == '.';
    rule->kind = !is_host_name(text + skipped, length) ? NETWORK : skipped ? SUBDOMAINS : NAME;
    rule->name = original + skipped;
    rule->name_length = length;
    return rule->kind != NETWORK || read_network(text, &rule->prefix, &rule->prefix_length);
}

bool parse_rule(const char *what, const char *text, struct rule *rule)
{
    char copy[LONGEST_VALUE];
    *rule = (struct rule){.kind = ANY_HOST, .last_port = UINT16_MAX};
    if (!copy_value(what, text, copy))
        return false;
    char *trimmed = trim(copy);
    return read_rule(trimmed, text + (trimmed - copy), rule) ||
           complain("%s: '%s' is not a network or a name, with or without ports, such as "
                    "10.0.0.0/8, [2001:db8::1]:22, "
                    "*.example.org:443 or :6000-6063. An international name is given as xn--",
                    what, text);
}

bool parse_address(const char *what, const char *text, struct cn_address *address, int *length)
{
    char copy[LONGEST_VALUE];
    uint8_t given;
    if (!copy_value(what, text, copy))
        return false;
    if (!read_network(trim(copy), address, &given) || (!length && strchr(text, '/')))
        return complain("%s: '%s' is not an address, such as 192.0.2.2 or 2001:db8::2", what, text);
    if (length)
        *length = strchr(text, '/') ? given : -1;
    return true;
}

bool parse_ipv4(const char *what, const char *text, struct cn_address *address)
{
    return (cn_address_parse(text, address) == CN_OK && address->family == CN_IPV4) ||
           complain("%s: '%s' is not an IPv4 address, such as 192.0.2.2", what, text);
}

static bool can_have_hosts(const struct cn_address *gateway)
{
    uint8_t first = gateway->bytes[0];
    return gateway->family == CN_IPV4 ? first != 0 && first != 127 && first < 224
                                      : first != 0 && first < 0xfe;
}

bool parse_cidr(const char *what, const char *text, struct network *network)
{
    char copy[LONGEST_VALUE];
    struct cn_address prefix;
    uint8_t length;
    if (!copy_value(what, text, copy))
        return false;
    if (!read_network(trim(copy), &prefix, &length) ||
        (prefix.family == CN_IPV4 ? length < 1 || length > NETWORK_LONGEST_PREFIX
                                  : length != NETWORK_IPV6_PREFIX))
        return complain("%s: '%s' is not an IPv4 network of /1 to /%d, such as 10.0.2.0/24, nor an "
                        "IPv6 one of /%d, such as fd00::/64",
                        what, text, NETWORK_LONGEST_PREFIX, NETWORK_IPV6_PREFIX);
    network_set_cidr(network, &prefix, length);
    return can_have_hosts(&network_subnet(network, &prefix)->gateway) ||
           complain("%s: '%s' cannot have hosts in it; try 10.0.2.0/24 or fd00::/64", what, text);
}

bool parse_mac(const char *what, const char *text, uint8_t mac[6])
{
    char copy[LONGEST_VALUE];
    if (!copy_value(what, text, copy))
        return false;
    const char *at = trim(copy);
    size_t count = 0;
    for (char *end; count < 6 && isxdigit((unsigned char)*at);
         at = end + (count < 6 && (*end == ':' || *end == '-'))) {
        unsigned long byte = strtoul(at, &end, 16);
        if (end - at > 2)
            break;
        mac[count++] = (uint8_t)byte;
    }
    return (count == 6 && !*at && !(mac[0] & 1) && memcmp(mac, (uint8_t[6]){0}, 6) != 0) ||
           complain("%s: '%s' is not a unicast MAC address, such as 02:00:00:00:00:01", what, text);
}

bool parse_own_address(const char *what, const char *text, enum cn_family family,
                       struct cn_address *address)
{
    char copy[LONGEST_VALUE];
    struct ifaddrs *all = NULL;
    if (!copy_value(what, text, copy))
        return false;
    const char *word = without_brackets(trim(copy));
    if (cn_address_parse(word, address) != CN_OK) {
        *address = (struct cn_address){0};
        (void)getifaddrs(&all);
    }
    for (const struct ifaddrs *each = all; each && address->family != family;
         each = each->ifa_next) {
        const union socket_address *found =
            (const union socket_address *)(const void *)each->ifa_addr;
        if (found && strcmp(each->ifa_name, word) == 0 &&
            !(found->any.sa_family == AF_INET6 && found->ipv6.sin6_scope_id))
            *address = endpoint_of(found).address;
    }
    freeifaddrs(all);
    return address->family == family ||
           complain("%s: '%s' is neither an IPv%d address nor an interface that has one", what,
                    text, family == CN_IPV4 ? 4 : 6);
}

bool parse_outbound_interface(const char *what, const char *text, struct outbound *outbound)
{
    char copy[LONGEST_VALUE];
    if (!copy_value(what, text, copy))
        return false;
    const char *name = trim(copy);
    if (strlen(name) >= sizeof outbound->iface || !(outbound->index = if_nametoindex(name)))
        return complain("%s: there is no interface '%s'; 'ip link' lists them", what, text);
    memcpy(outbound->iface, name, strlen(name) + 1);
    return true;
}
