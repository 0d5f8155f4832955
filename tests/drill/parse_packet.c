/* The lines for TCP segments and ICMP errors. */
#include "drill/scanner.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

struct option {
    uint8_t bytes[2 + 40];
    size_t length;
};

static bool add_number(struct scanner *scanner, struct option *option, size_t size)
{
    uint32_t value;
    if (!need_number(scanner, UINT32_MAX >> (32 - 8 * size), &value))
        return false;
    put_number(option->bytes + option->length, size, value);
    option->length += size;
    return true;
}

static bool parse_sack_blocks(struct scanner *scanner, struct option *option)
{
    while (option->length + 8 <= sizeof option->bytes && !strchr(",>", scan_peek(scanner)))
        if (!add_number(scanner, option, 4) || !need_symbol(scanner, ":") ||
            !add_number(scanner, option, 4))
            return false;
    return true;
}

static bool parse_cookie(struct scanner *scanner, struct option *option)
{
    for (; option->length < sizeof option->bytes && isxdigit((unsigned char)scan_peek(scanner)) &&
           isxdigit((unsigned char)scanner->at[1]);
         scanner->at += 2)
        option->bytes[option->length++] =
            (uint8_t)strtoul((char[]){scanner->at[0], scanner->at[1], '\0'}, NULL, 16);
    return true;
}

static bool begins(struct scanner *scanner, const char *keyword, uint8_t kind,
                   struct option *option)
{
    *option = (struct option){{kind}, kind <= OPTION_NOP ? 1 : 2};
    return scan_keyword(scanner, keyword);
}

static bool parse_option(struct scanner *scanner, struct option *option)
{
    if (begins(scanner, "eol", OPTION_END, option) || begins(scanner, "nop", OPTION_NOP, option) ||
        begins(scanner, "sackOK", OPTION_SACK_OK, option))
        return true;
    if (begins(scanner, "mss", OPTION_MSS, option))
        return add_number(scanner, option, 2);
    if (begins(scanner, "wscale", OPTION_SCALE, option))
        return add_number(scanner, option, 1);
    if (begins(scanner, "sack", OPTION_SACK, option))
        return parse_sack_blocks(scanner, option);
    if (begins(scanner, "FO", OPTION_FAST_OPEN, option))
        return parse_cookie(scanner, option);
    if (begins(scanner, "TS", OPTION_TIMESTAMPS, option))
        return need_symbol(scanner, "val") && add_number(scanner, option, 4) &&
               need_symbol(scanner, "ecr") && add_number(scanner, option, 4);
    return scan_unknown(scanner, "a known TCP option");
}

static bool parse_options(struct scanner *scanner, struct scripted_packet *packet)
{
    packet->any_options = scan_symbol(scanner, "...");
    for (bool more = !packet->any_options && scan_peek(scanner) != '>'; more;
         more = scan_symbol(scanner, ",")) {
        struct option option;
        if (!parse_option(scanner, &option))
            return false;
        if (packet->options_length + option.length > sizeof packet->options)
            return verdict_set(scanner->verdict, scanner->line, "more than 40 bytes of options");
        option.bytes[1] = (uint8_t)option.length;
        memcpy(packet->options + packet->options_length, option.bytes, option.length);
        packet->options_length += option.length;
    }
    return need_symbol(scanner, ">");
}

static bool parse_range(struct scanner *scanner, struct scripted_packet *packet)
{
    uint32_t end;
    if (!need_number(scanner, UINT32_MAX, &packet->seq) || !need_symbol(scanner, ":") ||
        !need_number(scanner, UINT32_MAX, &end) || !need_symbol(scanner, "(") ||
        !need_number(scanner, UINT32_MAX, &packet->length) || !need_symbol(scanner, ")"))
        return false;
    return end - packet->seq == packet->length ||
           verdict_set(scanner->verdict, scanner->line, "%u:%u is not %u long", packet->seq, end,
                       packet->length);
}

static bool parse_ecn(struct scanner *scanner, struct scripted_packet *packet)
{
    static const char *const names[] = {"noecn", "ect1", "ect0", "ce"};
    packet->has_ecn = scan_symbol(scanner, "[");
    if (!packet->has_ecn)
        return true;
    for (packet->ecn = 0; packet->ecn < 4; packet->ecn++)
        if (scan_keyword(scanner, names[packet->ecn]))
            return need_symbol(scanner, "]");
    return scan_unknown(scanner, "an ECN codepoint");
}

static bool parse_flags(struct scanner *scanner, struct scripted_packet *packet)
{
    if (scan_symbol(scanner, "-"))
        return true;
    for (const char *letter; scan_peek(scanner) && (letter = strchr(FLAG_LETTERS, *scanner->at));
         scanner->at++)
        packet->flags |= (uint8_t)(1 << (letter - FLAG_LETTERS));
    return packet->flags || scan_unknown(scanner, "a set of TCP flags");
}

static bool parse_segment(struct scanner *scanner, struct scripted_packet *packet)
{
    if (!parse_ecn(scanner, packet) || !parse_flags(scanner, packet) ||
        !parse_range(scanner, packet))
        return false;
    if (((packet->has_ack = scan_keyword(scanner, "ack")) &&
         !need_number(scanner, UINT32_MAX, &packet->ack)) ||
        ((packet->has_window = scan_keyword(scanner, "win")) &&
         !need_number(scanner, UINT16_MAX, &packet->window)) ||
        ((packet->has_urgent = scan_keyword(scanner, "urg")) &&
         !need_number(scanner, UINT16_MAX, &packet->urgent)))
        return false;
    return !scan_symbol(scanner, "<") || parse_options(scanner, packet);
}

/* Each message, as IPv4 and as IPv6 would say it; a type of 0 is one that cannot be said. */
static const struct icmp_name {
    const char *type, *code;
    uint8_t numbers[2][2];
} icmp_names[] = {
    {"unreachable", "", {{3, 0}, {1, 0}}},
    {"unreachable", "net_unreachable", {{3, 0}, {1, 0}}},
    {"unreachable", "no_route", {{3, 0}, {1, 0}}},
    {"unreachable", "host_unreachable", {{3, 1}, {1, 3}}},
    {"unreachable", "address_unreachable", {{3, 1}, {1, 3}}},
    {"unreachable", "protocol_unreachable", {{3, 2}, {4, 1}}},
    {"unreachable", "port_unreachable", {{3, 3}, {1, 4}}},
    {"unreachable", "frag_needed", {{3, 4}, {2, 0}}},
    {"unreachable", "source_route_failed", {{3, 5}}},
    {"unreachable", "net_unknown", {{3, 6}}},
    {"unreachable", "host_unknown", {{3, 7}}},
    {"unreachable", "source_host_isolated", {{3, 8}}},
    {"unreachable", "net_prohibited", {{3, 9}, {1, 1}}},
    {"unreachable", "host_prohibited", {{3, 10}, {1, 1}}},
    {"unreachable", "net_unreachable_for_tos", {{3, 11}}},
    {"unreachable", "host_unreachable_for_tos", {{3, 12}}},
    {"unreachable", "packet_filtered", {{3, 13}, {1, 1}}},
    {"unreachable", "admin_prohibited", {{3, 13}, {1, 1}}},
    {"unreachable", "precedence_violation", {{3, 14}}},
    {"unreachable", "precedence_cutoff", {{3, 15}}},
    {"unreachable", "not_neighbour", {{0}, {1, 2}}},
    {"packet_too_big", "", {{3, 4}, {2, 0}}},
    {"time_exceeded", "", {{11, 0}, {3, 0}}},
    {"time_exceeded", "ttl_exceeded_in_transit", {{11, 0}, {3, 0}}},
    {"time_exceeded", "exceeded_hop_limit", {{11, 0}, {3, 0}}},
    {"time_exceeded", "frag_reass_exceeded", {{11, 1}, {3, 1}}},
    {"time_exceeded", "exceeded_frag_time", {{11, 1}, {3, 1}}},
    {"parameter_problem", "", {{12, 0}, {4, 0}}},
    {"parameter_problem", "header_field", {{12, 0}, {4, 0}}},
    {"parameter_problem", "unknown_next_header", {{0}, {4, 1}}},
    {"parameter_problem", "unknown_option", {{0}, {4, 2}}},
    {"source_quench", "", {{4, 0}}},
};

static bool parse_icmp(struct scanner *scanner, bool ipv6, struct scripted_packet *packet)
{
    struct scanner before = *scanner;
    char type[WORD_SIZE] = "", code[WORD_SIZE] = "";
    bool has_mtu = scan_word(scanner, type) && scan_keyword(scanner, "mtu");
    if (!has_mtu && scan_word(scanner, code))
        has_mtu = scan_keyword(scanner, "mtu");
    bool numbered = strncmp(code, "code_", 5) == 0;
    for (const struct icmp_name *name = icmp_names;
         name < icmp_names + sizeof icmp_names / sizeof *name; name++)
        if (strcmp(type, name->type) == 0 && strcmp(numbered ? "" : code, name->code) == 0) {
            packet->icmp_type = name->numbers[ipv6][0];
            packet->icmp_code =
                numbered ? (uint8_t)strtoul(code + 5, NULL, 10) : name->numbers[ipv6][1];
        }
    if (!packet->icmp_type)
        return scan_unknown(&before, "an ICMP error of this IP version");
    if (has_mtu && !need_number(scanner, ipv6 ? UINT32_MAX : UINT16_MAX, &packet->mtu))
        return false;
    packet->has_quote = scan_symbol(scanner, "[");
    return !packet->has_quote || (parse_range(scanner, packet) && need_symbol(scanner, "]"));
}

/* IPv4's length field counts its own header, and IPv6's does not. */
static size_t longest_text(const struct scripted_packet *packet, bool ipv6)
{
    return UINT16_MAX - (ipv6 ? 0U : 20U) - 20 - (packet->options_length + 3) / 4 * 4;
}

bool parse_packet(struct scanner *scanner, bool ipv6, struct event *event)
{
    event->kind = *scanner->at++ == '<' ? INJECT : EXPECT;
    event->packet = (struct scripted_packet){0};
    if (event->kind == INJECT && scan_keyword(scanner, "icmp")) {
        event->kind = INJECT_ICMP;
        return parse_icmp(scanner, ipv6, &event->packet);
    }
    return parse_segment(scanner, &event->packet) &&
           (event->kind == EXPECT || event->packet.length <= longest_text(&event->packet, ipv6) ||
            verdict_set(scanner->verdict, event->line, "too long for an IP packet"));
}
