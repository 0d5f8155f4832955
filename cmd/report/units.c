#include "report/units.h"

#include "base/util.h"

#include <stdio.h>

/* Three digits are enough to read, unless the largest unit is too small. */
static struct text scaled(double value, double step, const char *const *units, size_t unit_count)
{
    size_t unit = 0;
    for (; value >= 999.5 && unit + 1 < unit_count; unit++)
        value /= step;
    struct text text;
    (void)snprintf(text.chars, sizeof text.chars, value < 999.5 ? "%.3g %s" : "%.0f %s", value,
                   units[unit]);
    return text;
}

struct text text_of_bytes(double bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB"};
    return scaled(bytes, 1024, units, COUNT_OF(units));
}

struct text text_of_rate(double bits_a_second)
{
    static const char *const units[] = {"bit/s", "kbit/s", "Mbit/s", "Gbit/s"};
    return scaled(bits_a_second, 1000, units, COUNT_OF(units));
}

struct text text_of_time(double microseconds)
{
    static const char *const units[] = {"us", "ms", "s"};
    return microseconds > 0 ? scaled(microseconds, 1000, units, COUNT_OF(units))
                            : (struct text){"0 s"};
}

struct text text_of_endpoint(const struct cn_endpoint *endpoint)
{
    char address[CN_ADDRESS_TEXT_SIZE];
    struct text text;
    (void)snprintf(text.chars, sizeof text.chars,
                   endpoint->address.family == CN_IPV6 ? "[%s]:%u" : "%s:%u",
                   cn_address_format(&endpoint->address, address), endpoint->port);
    return text;
}
