#include "control/live_path.h"

#include "base/util.h"
#include "control/path_json.h"
#include "os/log.h"

#include <sys/random.h>
#include <sys/timerfd.h>
#include <unistd.h>

static bool apply(struct live_path *path, const struct path_settings *change)
{
    struct cn_path_options ways[WAYS];
    struct path_settings changed = path->settings;
    path_apply_change(&changed, change);
    path_resolve(&changed, path->network->mtu, path_round_trip(&changed), ways);
    if (!gateway_shape(path->gateway, ways))
        return false;
    path->settings = changed;
    return true;
}

static void set_timer(struct live_path *path)
{
    if (path->next_change == path->schedule.count)
        return;
    cn_time at = path->started_at + path->schedule.changes[path->next_change].at;
    struct itimerspec when = {
        .it_value = {(time_t)(at / CN_SECOND), (long)(at % CN_SECOND * 1000)}};
    timerfd_settime(path->timer.fd, TFD_TIMER_ABSTIME, &when, NULL);
}

static void follow_schedule(struct live_path *path)
{
    while (path->next_change < path->schedule.count &&
           path->started_at + path->schedule.changes[path->next_change].at <= path->loop->now)
        (void)apply(path, &path->changes[path->next_change++]);
    set_timer(path);
}

static void timer_expired(struct watch *watch, uint32_t events)
{
    (void)events;
    follow_schedule(CONTAINER_OF(watch, struct live_path, timer));
}

bool live_path_prepare(struct live_path *path, const struct settings *settings)
{
    *path = (struct live_path){.settings = settings->path,
                               .timer = {-1, timer_expired},
                               .seed = settings->seed,
                               .network = &settings->gateway.network,
                               .shaped_from_start = settings->path_keys.count > 0};
    path_warn_of_idle_queue(&path->settings);
    path_warn_of_idle_bursts(&path->settings);
    if (!settings->has_seed && getrandom(&path->seed, sizeof path->seed, 0) != sizeof path->seed)
        return complain("cannot get random bytes: %m");
    bool good = schedule_parse(&path->schedule, &settings->changes);
    for (size_t i = 0; good && i < path->schedule.count; i++)
        good = parse_list("--at", path->schedule.changes[i].list, path_read, &path->changes[i]);
    return good;
}

bool live_path_start(struct live_path *path, struct loop *loop, struct gateway *gateway)
{
    path->loop = loop;
    path->gateway = gateway;
    path->started_at = loop_update_time(loop);
    if (path->shaped_from_start && !apply(path, &path->settings))
        return false;
    if (!path->schedule.count)
        return true;
    path->timer.fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
    if (path->timer.fd < 0 || !loop_watch(loop, &path->timer, EPOLLIN | EPOLLET))
        return complain("--at: cannot make a timer: %m");
    follow_schedule(path);
    return true;
}

void live_path_close(struct live_path *path)
{
    if (path->timer.fd >= 0)
        close(path->timer.fd);
}

static bool read_argument(struct path_settings *settings, const char *key, const json_t *value)
{
    if (strcmp(key, "cut") == 0)
        return json_is_boolean(value)
                   ? path_set(settings, key, json_is_true(value) ? "cut" : "restore", "")
                   : complain("cut must be true or false");
    const char *flag = path_key_from_json(key);
    if (!flag)
        return complain("set_path has no key '%s'", key);
    return json_is_string(value) ? path_set(settings, key, flag, json_string_value(value))
                                 : complain("%s must be a string, as in \"delay\": \"20ms\"", key);
}

json_t *live_path_change(struct live_path *path, json_t *arguments)
{
    struct path_settings change = {0};
    for (void *at = json_object_iter(arguments); at; at = json_object_iter_next(arguments, at))
        if (!read_argument(&change, json_object_iter_key(at), json_object_iter_value(at)))
            return NULL;
    return !json_object_size(arguments) || apply(path, &change) ? live_path_json(path) : NULL;
}

json_t *live_path_json(const struct live_path *path)
{
    struct cn_path_options ways[WAYS];
    struct cn_path_status statuses[WAYS] = {gateway_path_status(path->gateway, UP),
                                            gateway_path_status(path->gateway, DOWN)};
    path_resolve(&path->settings, path->network->mtu, path_round_trip(&path->settings), ways);
    return path_json(ways, statuses);
}
