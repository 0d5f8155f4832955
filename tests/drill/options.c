/* The options of the command line, and of a script's first lines. */
#include "drill/script.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct drill_options drill_options_default(void)
{
    return (struct drill_options){
        .mtu = 1500, .tolerance_usecs = 4000, .ecn = 2, .timestamps = 1, .quickack = 1};
}

static bool take_number(struct drill_options *options, const char *name, const char *value)
{
    const struct {
        const char *name;
        uint32_t *field, least, most;
    } numbers[] = {
        {"mtu", &options->mtu, 68, 65535},
        {"tolerance_usecs", &options->tolerance_usecs, 0, UINT32_MAX},
        {"tcp_ts_tick_usecs", &options->tcp_ts_tick_usecs, 0, 1000000},
        {"rcvbuf", &options->rcvbuf, 0, 1 << 30},
        {"sndbuf", &options->sndbuf, 0, 1 << 30},
        {"ecn", &options->ecn, 0, 2},
        {"timestamps", &options->timestamps, 0, 1},
        {"quickack", &options->quickack, 0, 1},
        {"pacing", &options->pacing, 0, 1},
        {"validate_window", &options->validate_window, 0, 1},
    };
    char *end;
    long long number = strtoll(value, &end, 10);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        if (strcmp(name, numbers[i].name) == 0 && end != value && !*end &&
            number >= numbers[i].least && number <= numbers[i].most) {
            *numbers[i].field = (uint32_t)number;
            return true;
        }
    return false;
}

static bool take_congestion(struct drill_options *options, const char *value)
{
    const struct cn_congestion *all[] = {cn_congestion_reno(), cn_congestion_cubic(),
                                         cn_congestion_bbr()};
    for (size_t i = 0; i < sizeof all / sizeof all[0]; i++) /* NOLINT(bugprone-sizeof-expression) */
        if (strcasecmp(value, all[i]->name) == 0) {
            options->congestion = all[i];
            return true;
        }
    return false;
}

bool drill_option_take(struct drill_options *options, const char *text)
{
    static const char separators[] = "= \t\r\"";
    char copy[128], *rest;
    if (strncmp(text, "--", 2) != 0 || strlen(text) >= sizeof copy)
        return false;
    (void)snprintf(copy, sizeof copy, "%s", text + 2);
    const char *name = strtok_r(copy, separators, &rest),
               *value = name ? strtok_r(NULL, separators, &rest) : NULL;
    if (name && !value && strcmp(name, "loose") == 0)
        return options->loose = true;
    if (!value || strtok_r(NULL, separators, &rest))
        return false;
    if (strcmp(name, "ip_version") == 0) {
        options->ipv6 = strcasecmp(value, "ipv6") == 0;
        return options->ipv6 || strcasecmp(value, "ipv4") == 0;
    }
    return strcmp(name, "cc") == 0 ? take_congestion(options, value)
                                   : take_number(options, name, value);
}
