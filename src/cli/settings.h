/* All that the flags can say. */
#ifndef CLI_SETTINGS_H
#define CLI_SETTINGS_H

#include "gateway/network.h"

struct settings {
    struct network network;
    const char *capture_path;
    cn_time drain_timeout;
    bool configure;
    int ready_fd, exit_fd; /* -1 for none */
};

#endif
