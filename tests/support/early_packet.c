#include "support/early_packet.h"

#include "support/dice.h"
#include "support/packet.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct flag_name {
    const char *name;
    uint32_t bit;
};

static const struct flag_name *flag_names(unsigned year)
{
    static const struct flag_name of_1974[] = {
        {"SYN", 0x8000}, {"REL", 0x4000}, {"ES", 0x2000}, {"EM", 0x1000}, {0}};
    static const struct flag_name of_1978[] = {{"SYN", 0x02}, {"RST", 0x04}, {"BOL", 0x10},
                                               {"EOL", 0x08}, {"FIN", 0x01}, {0}};
    static const struct flag_name of_1980[] = {
        {"SYN", 0x02}, {"RST", 0x04}, {"EOL", 0x08}, {"FIN", 0x01}, {0}};
    return year == 1974 ? of_1974 : year == 1978 ? of_1978 : of_1980;
}

enum { ABSENT = -1 };

struct fields {
    int64_t seq, ack, urgent, buffer_size, window;
    uint32_t flags, length;
    uint32_t precedence, security, compartment;
    const char *piece; /* what kind of fragment it is, if it is one */
};

struct cn_early_endpoint early_endpoint(unsigned year, uint8_t network, uint8_t host, uint32_t port)
{
    struct cn_early_endpoint endpoint = {{year == 1980 ? 4 : 3, {network}}, port};
    endpoint.address.bytes[endpoint.address.length - 1] = host;
    return endpoint;
}

static int64_t field_if(bool present, const uint8_t *at, size_t size)
{
    return present ? (int64_t)get_number(at, size) : ABSENT;
}

static struct fields read_1974(const uint8_t *bytes)
{
    return (struct fields){.seq = get_number(bytes + 6, 2),
                           .ack = get_number(bytes + 22, 2),
                           .urgent = ABSENT,
                           .buffer_size = ABSENT,
                           .window = get_number(bytes + 20, 2),
                           .flags = get_number(bytes + 10, 2),
                           .length = get_number(bytes + 8, 2)};
}

static struct fields read_1978(const uint8_t *bytes)
{
    static const char *const pieces[] = {"PIECE ", "PIECE EOS ", "PIECE BOS ", NULL};
    const uint8_t *tcp = bytes + bytes[4];
    uint32_t flags = get_number(tcp + 8, 2);
    return (struct fields){.seq = get_number(tcp, 4),
                           .ack = field_if(flags & 0x20, tcp + 4, 4),
                           .urgent = field_if(flags & 0x200, tcp + 24, 2),
                           .buffer_size =
                               field_if(flags & 0x100, tcp + (flags & 0x200 ? 26 : 24), 2),
                           .window = get_number(tcp + 10, 2),
                           .flags = flags,
                           .length = get_number(bytes + 2, 2) - bytes[4] - tcp[20],
                           .piece = pieces[flags >> 6 & 3]};
}

static struct fields read_1980(const uint8_t *bytes)
{
    const uint8_t *tcp = bytes + (size_t)(bytes[0] & 15) * 4;
    uint32_t header = (tcp[12] >> 4) * 4U;
    bool has_security = tcp > bytes + 20 && bytes[20] == 2;
    return (struct fields){.seq = get_number(tcp + 4, 4),
                           .ack = field_if(tcp[13] & 0x10, tcp + 8, 4),
                           .urgent = field_if(tcp[13] & 0x20, tcp + 18, 2),
                           .buffer_size = field_if(header > 20 && tcp[20] == 69, tcp + 22, 2),
                           .window = get_number(tcp + 14, 2),
                           .precedence = bytes[1] >> 5,
                           .security = has_security ? bytes[22] : 0,
                           .compartment = has_security ? bytes[23] : 0,
                           .flags = tcp[13],
                           .length = get_number(bytes + 2, 2) - (uint32_t)(tcp - bytes) - header};
}

static void print_if_present(FILE *out, const char *name, int64_t value)
{
    if (value != ABSENT)
        (void)fprintf(out, " %s=%lld", name, (long long)value);
}

static void print_unless_zero(FILE *out, const char *name, uint32_t value)
{
    print_if_present(out, name, value ? (int64_t)value : ABSENT);
}

static struct fields read_fields(unsigned year, const struct early_bytes *packet)
{
    return (year == 1974 ? read_1974 : year == 1978 ? read_1978 : read_1980)(packet->bytes);
}

struct early_span early_span_of(unsigned year, const struct early_bytes *packet)
{
    struct fields fields = read_fields(year, packet);
    return (struct early_span){.seq = (uint32_t)fields.seq,
                               .length = fields.length,
                               .ack = (uint32_t)fields.ack,
                               .window = (uint32_t)fields.window,
                               .syn = fields.flags & (year == 1974 ? 0x8000 : 0x02),
                               .eol = fields.flags & (year == 1974 ? 0x1000 : 0x08),
                               .fin = fields.flags & (year == 1974 ? 0x4000 : 0x01)};
}

const char *early_describe(unsigned year, const struct early_bytes *packet)
{
    static char text[128];
    struct fields fields = read_fields(year, packet);
    FILE *out = fmemopen(text, sizeof text, "w");
    (void)fprintf(out, "%sSEQ=%lld", fields.piece ? fields.piece : "", (long long)fields.seq);
    print_if_present(out, "ACK", fields.ack);
    for (const struct flag_name *flag = flag_names(year); flag->name; flag++)
        if (fields.flags & flag->bit)
            (void)fprintf(out, " %s", flag->name);
    print_if_present(out, "URG", fields.urgent);
    print_if_present(out, "BS", fields.buffer_size);
    print_unless_zero(out, "DATA", fields.length);
    print_unless_zero(out, "PRC", fields.precedence);
    print_unless_zero(out, "SEC", fields.security);
    print_unless_zero(out, "CMP", fields.compartment);
    (void)fclose(out);
    return text;
}

static int64_t value_in(const char *notation, const char *name, int64_t fallback)
{
    const char *at = strstr(notation, name);
    return at ? strtoll(at + strlen(name), NULL, 10) : fallback;
}

static uint32_t complement(uint32_t sum)
{
    return (uint16_t)~plain_sum(sum, NULL, 0);
}

static void append(struct early_bytes *packet, size_t size, int64_t value)
{
    put_number(packet->bytes + packet->length, size, value == ABSENT ? 0 : (uint32_t)value);
    packet->length += size;
}

static void append_bytes(struct early_bytes *packet, const void *bytes, size_t length)
{
    memcpy(packet->bytes + packet->length, bytes, length);
    packet->length += length;
}

struct draft {
    const struct cn_early_endpoint *from, *to;
    struct fields fields;
    uint8_t text[1500];
};

static void build_1974(struct early_bytes *packet, const struct draft *draft)
{
    append_bytes(packet, draft->from->address.bytes, 3);
    append_bytes(packet, draft->to->address.bytes, 3);
    append(packet, 2, draft->fields.seq);
    append(packet, 2, draft->fields.length);
    append(packet, 2, draft->fields.flags);
    append(packet, 4, draft->from->port);
    append(packet, 4, draft->to->port);
    append(packet, 2, draft->fields.window);
    append(packet, 2, draft->fields.ack);
    append_bytes(packet, draft->text, draft->fields.length);
    append(packet, 2, complement(plain_sum(0, packet->bytes + 12, packet->length - 12)));
}

static void build_1978(struct early_bytes *packet, const struct draft *draft)
{
    const struct fields *fields = &draft->fields;
    bool urgent = fields->urgent != ABSENT, sized = fields->buffer_size != ABSENT;
    uint32_t header = urgent || sized ? 28 : 24;
    append(packet, 4, 0x00020000 + 12 + header + fields->length);
    append(packet, 2, 0x0c33);
    append_bytes(packet, draft->to->address.bytes, 3);
    append_bytes(packet, draft->from->address.bytes, 3);
    append(packet, 4, fields->seq);
    append(packet, 4, fields->ack);
    append(packet, 2,
           fields->flags | 0xc0 | (fields->ack != ABSENT ? 0x20 : 0) | (urgent ? 0x200 : 0) |
               (sized ? 0x100 : 0));
    append(packet, 2, fields->window);
    append(packet, 4, draft->to->port);
    append(packet, 4, draft->from->port);
    append(packet, 4, header << 24);
    append(packet, urgent ? 2 : 0, fields->urgent);
    append(packet, sized ? 2 : 0, fields->buffer_size);
    packet->length = 12 + header;
    append_bytes(packet, draft->text, fields->length);
    put_number(packet->bytes + 34, 2,
               complement(plain_sum(0, packet->bytes + 12, packet->length - 12)));
}

void early_mend_ip(struct early_bytes *packet)
{
    put_number(packet->bytes + 10, 2, 0);
    put_number(packet->bytes + 10, 2,
               complement(plain_sum(0, packet->bytes, (size_t)(packet->bytes[0] & 15) * 4)));
}

void early_add_ip_options(struct early_bytes *packet, const uint8_t *options, size_t length)
{
    memmove(packet->bytes + 20 + length, packet->bytes + 20, packet->length - 20);
    memcpy(packet->bytes + 20, options, length);
    packet->length += length;
    packet->bytes[0] += (uint8_t)(length / 4);
    put_number(packet->bytes + 2, 2, (uint32_t)packet->length);
    early_mend_ip(packet);
}

static void build_1980(struct early_bytes *packet, const struct draft *draft)
{
    const struct fields *fields = &draft->fields;
    uint32_t header = fields->buffer_size != ABSENT ? 24 : 20, length = header + fields->length;
    append(packet, 4, 0x45000000 + (fields->precedence << 21) + 20 + length);
    append(packet, 4, 0);
    append(packet, 4, 0x3c060000);
    append_bytes(packet, draft->from->address.bytes, 4);
    append_bytes(packet, draft->to->address.bytes, 4);
    early_mend_ip(packet);
    append(packet, 2, draft->from->port);
    append(packet, 2, draft->to->port);
    append(packet, 4, fields->seq);
    append(packet, 4, fields->ack);
    append(packet, 2,
           header << 10 | fields->flags | (fields->ack != ABSENT ? 0x10 : 0) |
               (fields->urgent != ABSENT ? 0x20 : 0));
    append(packet, 2, fields->window);
    append(packet, 4, fields->urgent);
    append(packet, header - 20, 0x45040000 + fields->buffer_size);
    append_bytes(packet, draft->text, fields->length);
    put_number(packet->bytes + 36, 2,
               complement(plain_sum(6 + length, packet->bytes + 12, 8 + (size_t)length)));
    if (fields->security || fields->compartment)
        early_add_ip_options(
            packet, (uint8_t[]){2, 4, (uint8_t)fields->security, (uint8_t)fields->compartment}, 4);
}

struct early_bytes early_build(unsigned year, const struct cn_early_endpoint *from,
                               const struct cn_early_endpoint *to, const char *notation)
{
    struct early_bytes packet = {0};
    struct draft draft = {from, to,
                          .fields = {.seq = value_in(notation, "SEQ=", 0),
                                     .ack = value_in(notation, "ACK=", ABSENT),
                                     .urgent = value_in(notation, "URG=", ABSENT),
                                     .buffer_size = value_in(notation, "BS=", ABSENT),
                                     .window = value_in(notation, "WND=", 1000),
                                     .precedence = (uint32_t)value_in(notation, "PRC=", 0),
                                     .security = (uint32_t)value_in(notation, "SEC=", 0),
                                     .compartment = (uint32_t)value_in(notation, "CMP=", 0),
                                     .length = (uint32_t)value_in(notation, "DATA=", 0)}};
    for (const struct flag_name *flag = flag_names(year); flag->name; flag++)
        draft.fields.flags |= strstr(notation, flag->name) ? flag->bit : 0;
    pattern_fill(draft.text, (uint64_t)value_in(notation, "FROM=", 0), draft.fields.length);
    (year == 1974 ? build_1974 : year == 1978 ? build_1978 : build_1980)(&packet, &draft);
    return packet;
}

static void clear_bits(uint8_t *at, uint32_t bits)
{
    put_number(at, 2, get_number(at, 2) & ~bits);
}

static void cut_1974(struct early_bytes *piece, const struct early_bytes *whole, uint32_t from,
                     uint32_t to)
{
    bool is_last = 26 + to == whole->length;
    piece->length = 24;
    append_bytes(piece, whole->bytes + 24 + from, to - from);
    append(piece, 2, is_last ? get_number(whole->bytes + 24 + to, 2) : 0);
    put_number(piece->bytes + 6, 2, get_number(whole->bytes + 6, 2) + from);
    put_number(piece->bytes + 8, 2, to - from);
    clear_bits(piece->bytes + 10, (from ? 0x8000U : 0) | (is_last ? 0 : 0x7000U));
}

static void cut_1978(struct early_bytes *piece, const struct early_bytes *whole, uint32_t from,
                     uint32_t to)
{
    struct early_span span = early_span_of(1978, whole);
    bool is_last = to == span.syn + span.length + span.fin;
    uint32_t start = from ? from - span.syn : 0, end = is_last ? span.length : to - span.syn;
    piece->length = 36;
    append_bytes(piece, whole->bytes + 36 + start, end - start);
    put_number(piece->bytes + 2, 2, (uint32_t)piece->length);
    put_number(piece->bytes + 12, 4, span.seq + from);
    clear_bits(piece->bytes + 20, (from ? 0x92U : 0) | (is_last ? 0 : 0x49U));
    clear_bits(piece->bytes + 34, is_last ? 0 : 0xffff);
}

static void cut_1980(struct early_bytes *piece, const struct early_bytes *whole, uint32_t from,
                     uint32_t to)
{
    piece->length = 20;
    append_bytes(piece, whole->bytes + 20 + from, to - from);
    put_number(piece->bytes + 2, 2, (uint32_t)piece->length);
    put_number(piece->bytes + 6, 2, from / 8 | (20 + to < whole->length ? 0x2000 : 0));
    early_mend_ip(piece);
}

struct early_bytes early_fragment(unsigned year, const struct early_bytes *whole, uint32_t from,
                                  uint32_t to)
{
    struct early_bytes piece = *whole;
    (year == 1974 ? cut_1974 : year == 1978 ? cut_1978 : cut_1980)(&piece, whole, from, to);
    return piece;
}

struct early_bytes early_hex(const char *digits)
{
    struct early_bytes packet = {0};
    for (; *(digits += strspn(digits, " ")); digits += 2)
        append(&packet, 1, strtol((char[]){digits[0], digits[1], 0}, NULL, 16));
    return packet;
}
