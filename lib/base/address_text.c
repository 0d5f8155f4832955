/* Addresses to and from text (RFC 4291 2.2, RFC 5952). */
#include "base/address.h"

static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

/* 16 if it is no digit. */
static unsigned digit_value(char c)
{
    if (c >= '0' && c <= '9')
        return (unsigned)(c - '0');
    c |= 'a' ^ 'A';
    return c >= 'a' && c <= 'f' ? (unsigned)(c - 'a' + 10) : 16;
}

/* Each reader returns where it stopped, or NULL. */
static const char *read_number(const char *text, unsigned base, unsigned *value)
{
    const char *start = text;
    for (*value = 0; digit_value(*text) < base && text - start < 4; text++)
        *value = *value * base + digit_value(*text);
    return text == start ? NULL : text;
}

static const char *read_ipv4(const char *text, uint8_t bytes[4])
{
    for (unsigned i = 0; i < 4; i++) {
        unsigned value;
        if (i > 0 && *text++ != '.')
            return NULL;
        const char *end = read_number(text, 10, &value);
        if (!end || value > 255 || (*text == '0' && end - text > 1))
            return NULL;
        bytes[i] = (uint8_t)value;
        text = end;
    }
    return text;
}

/* Groups with single colons between them, of which the last two may be written as IPv4. */
static const char *read_groups(const char *text, uint8_t bytes[16], size_t *length)
{
    for (*length = 0; *length < 16; text++) {
        unsigned value;
        const char *end = read_number(text, 16, &value);
        if (!end)
            return *length ? NULL : text;
        if (*end == '.') {
            *length += 4;
            end = *length <= 16 ? read_ipv4(text, bytes + *length - 4) : NULL;
            return end && *end != ':' ? end : NULL;
        }
        store16(bytes + *length, (uint16_t)value);
        *length += 2;
        text = end;
        if (text[0] != ':' || text[1] == ':')
            return text;
    }
    return NULL;
}

static const char *read_ipv6(const char *text, uint8_t bytes[16])
{
    size_t head, tail;
    text = read_groups(text, bytes, &head);
    if (!text || text[0] != ':' || text[1] != ':')
        return head == 16 ? text : NULL;
    uint8_t after_gap[16];
    text = read_groups(text + 2, after_gap, &tail);
    if (!text || head + tail >= 16)
        return NULL;
    memcpy(bytes + 16 - tail, after_gap, tail);
    return text;
}

enum cn_error cn_address_parse(const char *text, struct cn_address *address)
{
    while (is_space(*text))
        text++;
    struct cn_address parsed = {.family = CN_IPV4};
    const char *end = read_ipv4(text, parsed.bytes);
    if (!end) {
        parsed = (struct cn_address){.family = CN_IPV6};
        end = read_ipv6(text, parsed.bytes);
    }
    while (end && is_space(*end))
        end++;
    if (!end || *end)
        return CN_ERR_INVALID;
    *address = parsed;
    return CN_OK;
}

/* Each writer returns the end of what it wrote. */
static char *write_number(char *text, unsigned value, unsigned base)
{
    unsigned place = 1;
    while (value / place >= base)
        place *= base;
    for (; place; place /= base)
        *text++ = "0123456789abcdef"[value / place % base];
    return text;
}

static char *write_ipv4(char *text, const uint8_t bytes[4])
{
    for (unsigned i = 0; i < 4; i++) {
        if (i > 0)
            *text++ = '.';
        text = write_number(text, bytes[i], 10);
    }
    return text;
}

static char *write_ipv6(char *text, const uint8_t bytes[16])
{
    /* "::" stands for the first of the longest runs of two or more zero groups. */
    size_t gap = 8, gap_length = 1;
    for (size_t i = 0, run = 0; i < 8; i++) {
        run = load16(bytes + 2 * i) ? 0 : run + 1;
        if (run > gap_length) {
            gap = i + 1 - run;
            gap_length = run;
        }
    }
    for (size_t i = 0; i < 8; i++) {
        bool in_gap = i >= gap && i < gap + gap_length;
        if (i == gap || (i > 0 && !in_gap))
            *text++ = ':';
        if (!in_gap)
            text = write_number(text, load16(bytes + 2 * i), 16);
        else if (i == 7)
            *text++ = ':';
    }
    return text;
}

char *cn_address_format(const struct cn_address *address, char text[CN_ADDRESS_TEXT_SIZE])
{
    char *end = text;
    if (address->family == CN_IPV4)
        end = write_ipv4(text, address->bytes);
    else if (address->family == CN_IPV6)
        end = write_ipv6(text, address->bytes);
    else
        *end++ = '*';
    *end = '\0';
    return text;
}
