/* A gateway with all that the flags put around it: capture, report, path and API socket. Each
 * function complains on failure. */
#ifndef CLI_SERVICE_H
#define CLI_SERVICE_H

#include "cli/api.h"
#include "cli/live_path.h"
#include "report/report.h"

struct service {
    const struct settings *settings;
    struct loop loop;
    struct gateway *gateway;
    struct capture *capture;
    struct report report;
    struct live_path path;
    struct api api;
};

/* Does what needs no device, so that a mistake shows before a guest is made. Whatever the outcome,
 * the service must be closed. */
bool service_open(struct service *service, const struct settings *settings);

/* Takes over the descriptor. */
bool service_start(struct service *service, int tap);

/* False if a file that was asked for is not whole. */
bool service_close(struct service *service);

#endif
