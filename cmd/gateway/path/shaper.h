/* The shaped path between the guest's device and our stack. */
#ifndef GATEWAY_PATH_SHAPER_H
#define GATEWAY_PATH_SHAPER_H

#include "report/ways.h"

#include <catenet/path.h>

/* Zeroed, there is no path, and packets go straight through. */
struct shaper {
    cn_path *paths[WAYS];
    bool ethernet;
    /* How much longer than on a perfect link a live connection may be silent. */
    cn_time longest_silence;
};

static inline bool shaper_is_on(const struct shaper *shaper)
{
    return shaper->paths[UP] != NULL;
}

cn_time shaper_longest_silence(const struct cn_path_options ways[WAYS]);

/* Makes the path or changes it. `seed` counts only the first time. */
enum cn_error shaper_set(struct shaper *shaper, cn_time now, bool ethernet,
                         const struct cn_path_options ways[WAYS], uint64_t seed);

/* What is on its way is lost. */
void shaper_remove(struct shaper *shaper);

/* Whether a frame that begins like this must take the path. */
bool shaper_takes(const struct shaper *shaper, const void *frame, size_t length);

/* When the next packet comes out that way, or CN_NEVER. */
cn_time shaper_deadline(const struct shaper *shaper, enum way way);

#endif
