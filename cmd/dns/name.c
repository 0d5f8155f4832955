#include "dns/name.h"

#include "base/util.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_LABEL = 63 };

static char *put_label(char *out, const uint8_t *label, size_t length)
{
    for (const uint8_t *byte = label; byte < label + length; byte++) {
        if (*byte > ' ' && *byte < 0x7f && !strchr(".\\\"();@$", *byte))
            *out++ = (char)*byte;
        else
            out += snprintf(out, sizeof "\\255", "\\%03u", *byte);
    }
    return out;
}

/* A pointer must lead to before all that has been read, so there is no loop. */
size_t dns_name_read(const uint8_t *message, size_t length, size_t at, char text[NS_MAXDNAME])
{
    size_t end = 0, earliest = at, size = 1;
    char *out = text;
    while (at < length && message[at]) {
        size_t label = message[at];
        if (label >= NS_CMPRSFLGS && at + 1 < length) {
            size_t target = (label - NS_CMPRSFLGS) << 8 | message[at + 1];
            if (target >= earliest)
                return 0;
            end = end ? end : at + 2;
            at = earliest = target;
            continue;
        }
        if (label > LONGEST_LABEL || label >= length - at || (size += label + 1) > NS_MAXCDNAME)
            return 0;
        if (out > text)
            *out++ = '.';
        out = put_label(out, message + at + 1, label);
        at += label + 1;
    }
    if (out == text)
        *out++ = '.';
    *out = '\0';
    return at >= length ? 0 : end ? end : at + 1;
}

size_t dns_name_write(uint8_t *out, size_t room, const char *text, size_t length)
{
    length -= length && text[length - 1] == '.';
    if (length + 2 > min_size(room, NS_MAXCDNAME))
        return 0;
    for (size_t start = 0, at = 0; at <= length; at++) {
        if (at < length && text[at] != '.') {
            out[at + 1] = (uint8_t)text[at];
            continue;
        }
        if (at == start || at - start > LONGEST_LABEL)
            return 0;
        out[start] = (uint8_t)(at - start);
        start = at + 1;
    }
    out[length + 1] = 0;
    return length + 2;
}

size_t dns_name_write_list(uint8_t *out, size_t room, const char *list)
{
    size_t used = 0;
    for (size_t length; (length = strcspn(list += strspn(list, " \t"), " \t")); list += length) {
        uint8_t name[NS_MAXCDNAME];
        size_t size = dns_name_write(name, room - used, list, length);
        memcpy(out + used, name, size);
        used += size;
    }
    return used;
}

/* Each label is a byte in decimal (RFC 1035 3.5), or half of one in hexadecimal (RFC 3596 2.5). */
static bool read_reversed(const char *name, enum cn_family family, struct cn_address *address)
{
    bool ipv4 = family == CN_IPV4;
    *address = (struct cn_address){.family = (uint16_t)family};
    for (size_t place = ipv4 ? 4 : 32; place-- > 0;) {
        char *end;
        unsigned long value = strtoul(name, &end, ipv4 ? 10 : 16);
        if (!isxdigit((unsigned char)*name) || end == name || *end != '.' ||
            value > (ipv4 ? 0xffU : 0xfU))
            return false;
        address->bytes[ipv4 ? place : place / 2] |= (uint8_t)(value << (ipv4 || place % 2 ? 0 : 4));
        name = end + 1;
    }
    return strcasecmp(name, ipv4 ? "in-addr.arpa" : "ip6.arpa") == 0;
}

bool dns_name_to_address(const char *name, struct cn_address *address)
{
    return read_reversed(name, CN_IPV4, address) || read_reversed(name, CN_IPV6, address);
}
