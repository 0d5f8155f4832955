#include "cli/values.h"

#include "base/util.h"
#include "host/log.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define SPACE " \t\r\n"
#define DIGITS "0123456789"

struct unit {
    const char *name;
    double factor;
};

static bool is_word(const char *text, const char *word)
{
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

bool parse_duration(const char *what, const char *text, cn_time *duration)
{
    static const struct unit units[] = {
        {"us", 1},  {"usec", 1},  {"usecs", 1},  {"ms", 1e3},   {"msec", 1e3}, {"msecs", 1e3},
        {"s", 1e6}, {"sec", 1e6}, {"secs", 1e6}, {"min", 60e6}, {"h", 3600e6},
    };
    double value;
    if (!parse_quantity(text, units, COUNT_OF(units), &value))
        return complain("%s: '%s' is not a time with a unit, such as 500ms, 10s or 2min", what,
                        text);
    if (value > 24 * 3600e6)
        return complain("%s: '%s' is more than the limit of 24h", what, text);
    *duration = (cn_time)(value + 0.5);
    return true;
}
