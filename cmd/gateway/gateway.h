/* The gateway: terminates the guest's flows in our stack, and carries them on over host sockets. */
#ifndef GATEWAY_GATEWAY_H
#define GATEWAY_GATEWAY_H

#include "gateway/ports/published.h"
#include "link/device.h"
#include "report/capture.h"

struct gateway;

/* With --via, the capture and the report are of its networks, and not of the guest's link. */
struct gateway_extras {
    struct capture *capture;   /* may be NULL */
    struct recorder *recorder; /* may be NULL */
    uint64_t seed;             /* for paths */
};

/* Takes over the device, even if it fails; then it complains and returns NULL.
 * `options` is kept. */
struct gateway *gateway_open(struct loop *loop, struct device *device,
                             const struct gateway_options *options,
                             const struct gateway_extras *extras);

/* Resets what is unfinished. NULL is ignored. */
void gateway_close(struct gateway *gateway);

enum ending { TOLD_TO_STOP, LINK_GONE, LINK_BROKEN };

/* Serves until `*stop` is set by one of the loop's watches, or the link goes, which ends every
 * flow. */
enum ending gateway_serve(struct gateway *gateway, const bool *stop);

/* Once the guest's program has ended: goes on until what it sent has been handed to the host, for
 * no longer than `timeout`. Returns how many connections were left unfinished. */
size_t gateway_drain(struct gateway *gateway, cn_time timeout, const bool *stop);

/* Puts a path between the guest and us, or changes it; with --via, changes its networks. Complains
 * on failure. */
bool gateway_shape(struct gateway *gateway, const struct cn_path_options ways[WAYS]);

/* Zeros while there is no path. */
struct cn_path_status gateway_path_status(const struct gateway *gateway, enum way way);

struct published *gateway_published(struct gateway *gateway);
struct context *gateway_context(struct gateway *gateway);
void gateway_visit_flows(const struct gateway *gateway, flow_visitor *visit, void *context);

#endif
