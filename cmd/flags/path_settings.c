#include "flags/path_settings.h"

#include "base/util.h"
#include "os/log.h"

#include <stdio.h>
#include <string.h>

enum key {
    DELAY,
    JITTER,
    RATE,
    QUEUE,
    LOSS,
    LOSS_BURST,
    REORDER,
    DUPLICATE,
    CORRUPT,
    PROFILE,
    CUT,
    RESTORE
};

const char *const path_key_names[] = {"delay",      "jitter",  "rate",      "queue",   "loss",
                                      "loss-burst", "reorder", "duplicate", "corrupt", "profile",
                                      "cut",        "restore", NULL};

static const char *const profile_names[] = {"3g", "lte", "satellite", "bad-wifi", NULL};
static const char *const profiles[] = {
    "rate=768kbit:1.6mbit,delay=100ms,jitter=15ms,loss=0.5%",
    "rate=10mbit:30mbit,delay=25ms,jitter=5ms,loss=0.05%,queue=150ms",
    "rate=3mbit:25mbit,delay=300ms,jitter=5ms,loss=0.1%",
    "rate=5mbit,delay=10ms,jitter=8ms,loss=3%,loss-burst=3",
};

static bool parse_delay(const char *what, const char *text, cn_time *delay)
{
    return parse_duration(what, text, delay) &&
           (*delay <= 3600 * CN_SECOND ||
            complain("%s: '%s' is more than the limit of 1h", what, text));
}

static bool set_way(struct way_settings *way, const char *what, enum key key, const char *text)
{
    switch (key) {
    case DELAY:
        return parse_delay(what, text, &way->delay);
    case JITTER:
        return parse_delay(what, text, &way->jitter);
    case RATE:
        return parse_rate(what, text, &way->rate);
    case QUEUE:
        return parse_queue(what, text, &way->queue);
    case LOSS_BURST:
        return parse_number(what, text, 1, 1000000, &way->loss_burst);
    case LOSS:
        return parse_share(what, text, &way->loss);
    case REORDER:
        return parse_share(what, text, &way->reorder);
    case DUPLICATE:
        return parse_share(what, text, &way->duplicate);
    default:
        return parse_share(what, text, &way->corrupt);
    }
}

static void copy_key(struct way_settings *to, const struct way_settings *from, enum key key)
{
#define FIELD(name)                                                                                \
    {                                                                                              \
        offsetof(struct way_settings, name), sizeof to->name                                       \
    }
    static const struct {
        size_t at, size;
    } fields[] = {FIELD(delay),      FIELD(jitter),  FIELD(rate),      FIELD(queue),  FIELD(loss),
                  FIELD(loss_burst), FIELD(reorder), FIELD(duplicate), FIELD(corrupt)};
#undef FIELD
    memcpy((char *)to + fields[key].at, (const char *)from + fields[key].at, fields[key].size);
}

static bool set_ways(struct path_settings *path, const char *what, enum key key, const char *value)
{
    char copy[LONGEST_VALUE], *down = copy;
    if (!copy_value(what, value, copy))
        return false;
    const char *up = strsep(&down, ":");
    bool sets[WAYS] = {!down || !is_word(up, "") || is_word(down, ""), !down || !is_word(down, "")};
    if ((sets[UP] && !set_way(&path->ways[UP], what, key, up)) ||
        (down && sets[DOWN] && !set_way(&path->ways[DOWN], what, key, down)))
        return false;
    if (!down)
        copy_key(&path->ways[DOWN], &path->ways[UP], key);
    for (enum way way = 0; way < WAYS; way++)
        path->ways[way].given |= sets[way] ? 1U << key : 0;
    return true;
}

static bool read_profile_key(void *profile, const char *what, const char *key, const char *value)
{
    size_t chosen = 0;
    return parse_choice(what, key, path_key_names, &chosen) &&
           set_ways(profile, what, (enum key)chosen, value);
}

static bool set_profile(struct path_settings *path, const char *what, const char *name)
{
    struct path_settings profile = {0};
    size_t chosen = 0;
    if (!parse_choice(what, name, profile_names, &chosen) ||
        !parse_list(what, profiles[chosen], read_profile_key, &profile))
        return false;
    path->profile_given = true;
    for (enum way way = 0; way < WAYS; way++)
        for (enum key key = 0; key < PROFILE; key++)
            if (!(path->ways[way].given & 1U << key))
                copy_key(&path->ways[way], &profile.ways[way], key);
    return true;
}

bool path_set(struct path_settings *path, const char *what, const char *key, const char *value)
{
    size_t chosen = 0;
    if (!parse_choice(what, key, path_key_names, &chosen))
        return false;
    if (chosen < PROFILE)
        return set_ways(path, what, (enum key)chosen, value);
    if (chosen == PROFILE)
        return set_profile(path, what, value);
    path->cut = chosen == CUT;
    path->cut_given = true;
    return is_word(value, "") || complain("%s takes no value", what);
}

bool path_read(void *context, const char *what, const char *key, const char *value)
{
    return path_set(context, what, key, value);
}

void path_warn_of_idle_queue(const struct path_settings *path)
{
    const struct way_settings *up = &path->ways[UP], *down = &path->ways[DOWN];
    if ((up->queue.unit || down->queue.unit) && !up->rate && !down->rate)
        complain("--queue does nothing without --rate");
}

void path_warn_of_idle_bursts(const struct path_settings *path)
{
    const struct way_settings *up = &path->ways[UP], *down = &path->ways[DOWN];
    if ((up->loss_burst || down->loss_burst) && !up->loss && !down->loss)
        complain("--loss-burst does nothing without --loss");
}

bool path_has_key(const char *key)
{
    for (const char *const *each = path_key_names; *each; each++)
        if (is_word(key, *each))
            return true;
    return false;
}

void path_begin_change(struct path_settings *path)
{
    path->ways[UP].given = path->ways[DOWN].given = 0;
}

void path_apply_change(struct path_settings *path, const struct path_settings *change)
{
    for (enum way way = 0; way < WAYS; way++)
        for (enum key key = 0; key < PROFILE; key++)
            if (change->profile_given || change->ways[way].given & 1U << key)
                copy_key(&path->ways[way], &change->ways[way], key);
    if (change->cut_given)
        path->cut = change->cut;
}

/* The floor leaves room for a first window, and for the bursts of a sender that woke up late. */
static uint32_t queue_bytes(const struct way_settings *way, uint16_t mtu, cn_time round_trip)
{
    enum { LEAST_BYTES = 32 << 10, LEAST_TIME = 5 * CN_MILLISECOND };
    double bytes_a_microsecond = (double)way->rate / 8e6;
    switch (way->queue.unit) {
    case QUEUE_BYTES:
        return way->queue.amount;
    case QUEUE_PACKETS:
        return saturate32((uint64_t)way->queue.amount * mtu);
    case QUEUE_TIME:
        return max32(saturate32((uint64_t)(bytes_a_microsecond * way->queue.amount)), 1);
    default:
        return max32(
            saturate32((uint64_t)(bytes_a_microsecond * (double)max64(round_trip, LEAST_TIME))),
            LEAST_BYTES);
    }
}

/* Long enough for others to overtake it, even on a slow line. */
static cn_time reorder_delay(const struct way_settings *way, uint16_t mtu)
{
    cn_time three_packets = way->rate ? CN_SECOND * 3 * 8 * mtu / way->rate : 0;
    return min64(max64(max64(way->delay / 4, 5 * CN_MILLISECOND), three_packets), 3600 * CN_SECOND);
}

void path_resolve(const struct path_settings *path, uint16_t mtu, cn_time round_trip,
                  struct cn_path_options ways[WAYS])
{
    for (enum way each = 0; each < WAYS; each++) {
        const struct way_settings *way = &path->ways[each];
        ways[each] = (struct cn_path_options){
            .size = sizeof *ways,
            .flags = path->cut ? CN_PATH_CUT : 0,
            .rate = way->rate,
            .delay = way->delay,
            .jitter = way->jitter,
            .reorder_delay = reorder_delay(way, mtu),
            .queue = queue_bytes(way, mtu, round_trip),
            .loss = way->loss,
            .loss_burst = way->loss_burst,
            .reorder = way->reorder,
            .duplicate = way->duplicate,
            .corrupt = way->corrupt,
        };
    }
}

void path_print_help(void)
{
    printf("\nA path's value holds for each way, or is UP:DOWN, as in --rate 1mbit:20mbit or "
           "--loss :1%%.\n"
           "\nProfiles, which other flags override:\n");
    for (size_t i = 0; i < COUNT_OF(profiles); i++)
        printf("  %-11s%s\n", profile_names[i], profiles[i]);
}
