/* A gateway with all that the flags put around it: published ports, capture, report, path, API
 * socket and sandbox. Each function complains on failure. */
#ifndef CLI_SERVICE_H
#define CLI_SERVICE_H

#include "control/api.h"
#include "control/live_path.h"
#include "report/report.h"

struct stopper {
    struct watch watch;
    bool *stop;
};

struct service {
    const struct settings *settings;
    struct loop loop;
    struct gateway *gateway;
    struct capture *capture;
    struct report report;
    struct live_path path;
    struct api api;
    struct forwards forwards;
    struct stopper signals, exit_fd;
    bool stop;
    const char *link_socket; /* one that we made for a machine, and must remove */
};

/* Checks the flags against each other, and opens nothing. From now on the service may be closed. */
bool service_prepare(struct service *service, const struct settings *settings);

/* Does what needs no device, so that a mistake shows before a guest is made. Whatever the outcome,
 * the service must be closed. */
bool service_open(struct service *service);

/* Takes over the device. */
bool service_start(struct service *service, struct device *device);

/* If the network mirrors the host's: gets at the sockets of the guest's namespace, as pasta does.
 */
bool service_reach_inside(struct service *service, const char *namespace_path);

/* The last step before serving. `child` is 0 if there is none. */
bool service_confine(struct service *service, pid_t child);

/* False if a file that was asked for is not whole. */
bool service_close(struct service *service);

/* The rest are for a gateway with no program of its own, which ends on a signal or by --exit-fd. */
bool service_watch_for_end(struct service *service);

/* Makes a socket of that type for a machine, and removes it at the end. NULL on failure. */
struct device *service_listen_for_machine(struct service *service, const char *what,
                                          const char *path, int type, enum listener_use use);

/* Takes over a descriptor that a machine, or whatever else feeds the link, is behind. */
struct device *service_adopt(const struct service *service, int fd, enum listener_use use);

bool service_serve_until_told(struct service *service);

#endif
