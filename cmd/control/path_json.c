#include "control/path_json.h"

#include "flags/path_settings.h"

#include <string.h>

const char *path_key_to_json(const char *key)
{
    if (strcmp(key, "restore") == 0)
        return "cut";
    return strcmp(key, "loss-burst") == 0 ? "loss_burst" : key;
}

const char *path_key_from_json(const char *name)
{
    const char *const *key = path_key_names;
    while (*key && strcmp(path_key_to_json(*key), name) != 0)
        key++;
    return *key;
}

static json_t *way_json(const struct cn_path_options *way, const struct cn_path_status *status)
{
    const double percent = CN_CERTAIN / 100.0;
    json_t *json = json_object();
    put_count(json, "rate_bits_per_second", way->rate);
    put_value(json, "delay_ms", json_real((double)way->delay / 1e3));
    put_value(json, "jitter_ms", json_real((double)way->jitter / 1e3));
    put_count(json, "queue_bytes", way->queue);
    put_value(json, "loss_percent", json_real(way->loss / percent));
    put_count(json, "loss_burst", way->loss_burst ? way->loss_burst : 1);
    put_value(json, "reorder_percent", json_real(way->reorder / percent));
    put_value(json, "duplicate_percent", json_real(way->duplicate / percent));
    put_value(json, "corrupt_percent", json_real(way->corrupt / percent));
    put_count(json, "sent_packets", status->sent);
    put_count(json, "delivered_packets", status->delivered);
    put_count(json, "delivered_bytes", status->delivered_bytes);
    put_count(json, "lost_packets", status->lost);
    put_count(json, "overflowed_packets", status->overflowed);
    put_count(json, "reordered_packets", status->reordered);
    put_count(json, "duplicated_packets", status->duplicated);
    put_count(json, "corrupted_packets", status->corrupted);
    return json;
}

json_t *path_json(const struct cn_path_options ways[WAYS],
                  const struct cn_path_status statuses[WAYS])
{
    return json_pack("{sb so so}", "cut", (ways[UP].flags & CN_PATH_CUT) != 0, "up",
                     way_json(&ways[UP], &statuses[UP]), "down",
                     way_json(&ways[DOWN], &statuses[DOWN]));
}
