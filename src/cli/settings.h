/* All that the flags can say. */
#ifndef CLI_SETTINGS_H
#define CLI_SETTINGS_H

#include "cli/path_settings.h"
#include "gateway/network.h"

enum { MOST_REPEATS = 256 };

/* The values of a flag that may be repeated. */
struct repeats {
    const char *values[MOST_REPEATS];
    size_t count;
};

struct settings {
    char *const *arguments; /* from the subcommand's name on */
    struct network network;
    const char *capture_path, *report_path, *api_path;
    cn_time drain_timeout;
    bool configure;
    int ready_fd, exit_fd; /* -1 for none */

    struct path_settings path;
    struct repeats path_keys, path_values; /* the path flags as they were given */
    struct repeats changes;
    const struct cn_congestion *congestion;
    uint32_t seed;
    bool has_seed;

    struct repeats nets, flows;
    cn_time duration;
    bool json;
};

#endif
