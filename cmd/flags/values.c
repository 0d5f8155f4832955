#include "flags/values.h"

#include "base/util.h"
#include "os/log.h"
#include "scenario/any.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define SPACE " \t\r\n"
#define DIGITS "0123456789"

struct unit {
    const char *name;
    double factor;
};

char *trim(char *text)
{
    text += strspn(text, SPACE);
    for (size_t length = strlen(text); length && strchr(SPACE, text[length - 1]);)
        text[--length] = '\0';
    return text;
}

bool is_word(const char *text, const char *word)
{
    text += strspn(text, SPACE);
    size_t length = strlen(word);
    return strncasecmp(text, word, length) == 0 &&
           text[length + strspn(text + length, SPACE)] == '\0';
}

/* Plain decimals only: strtod alone would also take "inf", "0x10" and "-1". */
static bool parse_quantity(const char *text, const struct unit *units, size_t unit_count,
                           double *quantity)
{
    char *end;
    text += strspn(text, SPACE);
    double number = strtod(text, &end);
    if (end == text || end != text + strspn(text, DIGITS "."))
        return false;
    end += strspn(end, SPACE);
    for (size_t i = 0; i < unit_count; i++)
        if (is_word(end, units[i].name) || (number == 0 && *end == '\0')) {
            *quantity = number * units[i].factor;
            return true;
        }
    return false;
}

bool parse_number(const char *what, const char *text, uint32_t least, uint32_t most,
                  uint32_t *number)
{
    double value;
    if (strchr(text, '.') || !parse_quantity(text, &(struct unit){"", 1}, 1, &value) ||
        value < least || value > most)
        return complain("%s: '%s' is not a whole number from %u to %u", what, text, least, most);
    *number = (uint32_t)value;
    return true;
}

static bool parse_time(const char *text, double *microseconds)
{
    static const struct unit units[] = {
        {"us", 1},  {"usec", 1},  {"usecs", 1},  {"ms", 1e3},   {"msec", 1e3}, {"msecs", 1e3},
        {"s", 1e6}, {"sec", 1e6}, {"secs", 1e6}, {"min", 60e6}, {"h", 3600e6},
    };
    return parse_quantity(text, units, COUNT_OF(units), microseconds);
}

bool parse_duration(const char *what, const char *text, cn_time *duration)
{
    double value;
    if (!parse_time(text, &value))
        return complain("%s: '%s' is not a time with a unit, such as 500ms, 10s or 2min", what,
                        text);
    if (value > 24 * 3600e6)
        return complain("%s: '%s' is more than the limit of 24h", what, text);
    *duration = (cn_time)(value + 0.5);
    return true;
}

bool parse_some_duration(const char *what, const char *text, cn_time *duration)
{
    return parse_duration(what, text, duration) &&
           (*duration || complain("%s: '%s' is no time at all; try 10s", what, text));
}

/* tc's "mbps" is bytes, which few expect. */
bool parse_rate(const char *what, const char *text, uint64_t *rate)
{
    static const struct unit bits[] = {
        {"bit", 1},        {"kbit", 1e3},     {"mbit", 1e6},     {"gbit", 1e9},
        {"tbit", 1e12},    {"bit/s", 1},      {"kbit/s", 1e3},   {"mbit/s", 1e6},
        {"gbit/s", 1e9},   {"tbit/s", 1e12},  {"kibit", 0x1p10}, {"mibit", 0x1p20},
        {"gibit", 0x1p30}, {"tibit", 0x1p40},
    };
    static const struct unit bytes[] = {
        {"bps", 8},        {"kbps", 8e3},     {"mbps", 8e6},     {"gbps", 8e9},     {"tbps", 8e12},
        {"kibps", 0x1p13}, {"mibps", 0x1p23}, {"gibps", 0x1p33}, {"tibps", 0x1p43},
    };
    double value;
    bool in_bits = parse_quantity(text, bits, COUNT_OF(bits), &value);
    if (!in_bits && !parse_quantity(text, bytes, COUNT_OF(bytes), &value))
        return complain("%s: '%s' is not a rate with a unit, such as 512kbit, 10mbit or 1gbit",
                        what, text);
    if (value > 1e12 || (value > 0 && value < 8))
        return complain("%s: '%s' is not a rate from 8bit to 1tbit, such as 10mbit", what, text);
    if (!in_bits)
        complain("%s: '%s' is taken as %gmbit, since bps means bytes a second, as in tc", what,
                 text, value / 1e6);
    *rate = (uint64_t)(value + 0.5);
    return true;
}

bool parse_share(const char *what, const char *text, uint32_t *millionths)
{
    double value;
    if (!parse_quantity(text, &(struct unit){"%", 1e4}, 1, &value) || value > 1e6)
        return complain("%s: '%s' is not a percentage from 0%% to 100%%, such as 1%% or 0.1%%",
                        what, text);
    if (value > 0 && value < 0.999)
        return complain("%s: '%s' is less than the limit of 0.0001%%", what, text);
    *millionths = (uint32_t)(value + 0.5);
    return true;
}

static bool parse_bytes(const char *text, double *bytes)
{
    static const struct unit units[] = {
        {"b", 1},        {"k", 0x1p10},    {"kb", 0x1p10},   {"kib", 0x1p10}, {"m", 0x1p20},
        {"mb", 0x1p20},  {"mib", 0x1p20},  {"g", 0x1p30},    {"gb", 0x1p30},  {"gib", 0x1p30},
        {"kbit", 0x1p7}, {"mbit", 0x1p17}, {"gbit", 0x1p27},
    };
    return parse_quantity(text, units, COUNT_OF(units), bytes);
}

bool parse_size(const char *what, const char *text, uint64_t *size)
{
    double value;
    bool is_bare = !strchr(text, '.') && parse_quantity(text, &(struct unit){"", 1}, 1, &value);
    if ((!is_bare && !parse_bytes(text, &value)) || value < 1 || value > 0x1p50)
        return complain("%s: '%s' is not a size from 1b to 1048576gb, such as 64k or 10mb", what,
                        text);
    *size = (uint64_t)(value + 0.5);
    return true;
}

bool parse_queue(const char *what, const char *text, struct queue_size *size)
{
    static const struct unit packets[] = {
        {"p", 1}, {"pkt", 1}, {"pkts", 1}, {"packet", 1}, {"packets", 1}};
    double value = 0;
    if (is_word(text, "0")) {
        *size = (struct queue_size){QUEUE_DEFAULT, 0};
        return true;
    }
    if (parse_bytes(text, &value))
        size->unit = QUEUE_BYTES;
    else if (parse_quantity(text, packets, COUNT_OF(packets), &value))
        size->unit = QUEUE_PACKETS;
    else if (parse_time(text, &value))
        size->unit = QUEUE_TIME;
    if (value < 1 || value > 0x1p30)
        return complain("%s: '%s' is not a size with a unit, up to 1gb or 17min, such as 64k, "
                        "100packets or 50ms",
                        what, text);
    size->amount = (uint32_t)(value + 0.5);
    return true;
}

bool parse_choice(const char *what, const char *text, const char *const *choices, size_t *chosen)
{
    char all[256] = "";
    for (size_t i = 0, used = 0; choices[i]; i++) {
        *chosen = i;
        if (is_word(text, choices[i]))
            return true;
        if (used < sizeof all)
            used += (size_t)snprintf(all + used, sizeof all - used, "%s%s",
                                     i == 0           ? ""
                                     : choices[i + 1] ? ", "
                                                      : " or ",
                                     choices[i]);
    }
    return complain("%s: '%s' is not %s", what, text, all);
}

bool parse_congestion(const char *what, const char *text, const struct cn_congestion **congestion)
{
    const struct cn_congestion *all[] = {cn_congestion_reno(), cn_congestion_cubic(),
                                         cn_congestion_bbr()};
    size_t chosen = 0;
    if (!parse_choice(what, text, (const char *[]){all[0]->name, all[1]->name, all[2]->name, NULL},
                      &chosen))
        return false;
    *congestion = all[chosen];
    return true;
}

bool parse_list(const char *flag, const char *text, list_reader *read, void *context)
{
    char copy[LONGEST_VALUE], what[LONGEST_VALUE];
    if (!copy_value(flag, text, copy))
        return false;
    for (char *rest = copy, *item; (item = strsep(&rest, ","));) {
        char *key = strsep(&item, "=");
        key += strspn(key, SPACE);
        if (!*key && !item)
            continue;
        (void)snprintf(what, sizeof what, "%s %s", flag, key);
        if (!read(context, what, key, item ? item : ""))
            return false;
    }
    return true;
}

bool copy_value(const char *what, const char *text, char copy[LONGEST_VALUE])
{
    return snprintf(copy, LONGEST_VALUE, "%s", text) < LONGEST_VALUE ||
           complain("%s: the value is longer than the limit of %d characters", what,
                    LONGEST_VALUE - 1);
}

bool parse_descriptor(const char *what, const char *text, int *fd)
{
    uint32_t number = 0;
    if (!parse_number(what, text, 0, INT32_MAX, &number))
        return false;
    *fd = (int)number;
    return fcntl(*fd, F_GETFD) >= 0 || complain("%s: descriptor %d is not open", what, *fd);
}

bool parse_file_name(const char *what, const char *text, const char **name)
{
    *name = text;
    if (strcmp(text, "-") == 0)
        return complain("%s: '-' is not supported; name a file, or a pipe such as /dev/fd/3", what);
    return *text || complain("%s: the file name is empty", what);
}

bool parse_protocol(const char *what, const char *text, unsigned *year)
{
    static const unsigned years[] = {CN_EARLY_1974, CN_EARLY_1978, CN_EARLY_1980, MODERN};
    size_t chosen = 0;
    bool good =
        parse_choice(what, text, (const char *[]){"1974", "1978", "1980", "modern", NULL}, &chosen);
    *year = years[chosen];
    return good;
}

bool check_congestion(unsigned year, const struct cn_congestion *congestion)
{
    return year == MODERN || !congestion ||
           complain("--cc: the TCP of %u has no congestion control to choose", year);
}
