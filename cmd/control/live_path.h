/* A running gateway's path, which the schedule and the API socket change. */
#ifndef CONTROL_LIVE_PATH_H
#define CONTROL_LIVE_PATH_H

#include "flags/schedule.h"
#include "gateway/gateway.h"

#include <jansson.h>

struct live_path {
    struct path_settings settings;
    struct schedule schedule;
    struct path_settings changes[MOST_REPEATS]; /* the schedule's lists, as they were read */
    size_t next_change;
    struct watch timer;
    struct gateway *gateway;
    struct loop *loop;
    cn_time started_at;
    uint64_t seed;
    const struct network *network;
    bool shaped_from_start;
};

/* Checks all that can be checked before there is a gateway. These two complain on failure. */
bool live_path_prepare(struct live_path *path, const struct settings *settings);
bool live_path_start(struct live_path *path, struct loop *loop, struct gateway *gateway);
void live_path_close(struct live_path *path);

/* The API's set_path: changes all that `arguments` names, or nothing, and describes the path.
 * Complains and returns NULL on failure. */
json_t *live_path_change(struct live_path *path, json_t *arguments);
json_t *live_path_json(const struct live_path *path);

#endif
