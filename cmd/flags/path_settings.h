/* A path as its user describes it: by flags, in --net and --at, or over the API socket. */
#ifndef FLAGS_PATH_SETTINGS_H
#define FLAGS_PATH_SETTINGS_H

#include "flags/values.h"
#include "report/ways.h"

#include <catenet/path.h>

struct way_settings {
    cn_time delay, jitter;
    uint64_t rate;
    struct queue_size queue;
    uint32_t loss, loss_burst, reorder, duplicate, corrupt;
    unsigned given; /* a bit for each key, which a profile then leaves alone */
};

/* Zeroed, it is a perfect path. */
struct path_settings {
    struct way_settings ways[WAYS];
    bool cut;
    bool cut_given, profile_given;
};

/* The keys that path_set takes, and then NULL. */
extern const char *const path_key_names[];

/* `key` is the name of a path flag, "cut" or "restore". A value is for both ways, or is UP:DOWN,
 * where an empty side is left as it is. Complains on failure. */
bool path_set(struct path_settings *path, const char *what, const char *key, const char *value);

/* path_set, as a list_reader. */
list_reader path_read;

bool path_has_key(const char *key);
void path_warn_of_idle_queue(const struct path_settings *path);
void path_warn_of_idle_bursts(const struct path_settings *path);

/* What is set from now on is a change, in which a profile overrides what went before. */
void path_begin_change(struct path_settings *path);

/* Takes over all that has been set in `change` since it was zeroed. */
void path_apply_change(struct path_settings *path, const struct path_settings *change);

static inline cn_time path_round_trip(const struct path_settings *path)
{
    return path->ways[UP].delay + path->ways[DOWN].delay;
}

/* `round_trip` is that of the traffic, by which a queue is sized. */
void path_resolve(const struct path_settings *path, uint16_t mtu, cn_time round_trip,
                  struct cn_path_options ways[WAYS]);

void path_print_help(void);

#endif
