#include "cli/path_json.h"

#include "report/units.h"

static json_t *way_json(const struct cn_path_options *way, const struct cn_path_status *status)
{
    const double percent = CN_CERTAIN / 100.0;
    return json_pack(
        "{sI sf sf sI sf sI sf sf sf sI sI sI sI sI sI sI sI}", "rate_bits_per_second",
        (json_int_t)way->rate, "delay_ms", (double)way->delay / 1e3, "jitter_ms",
        (double)way->jitter / 1e3, "queue_bytes", (json_int_t)way->queue, "loss_percent",
        way->loss / percent, "loss_burst", (json_int_t)(way->loss_burst ? way->loss_burst : 1),
        "reorder_percent", way->reorder / percent, "duplicate_percent", way->duplicate / percent,
        "corrupt_percent", way->corrupt / percent, "sent", (json_int_t)status->sent, "delivered",
        (json_int_t)status->delivered, "delivered_bytes", (json_int_t)status->delivered_bytes,
        "lost", (json_int_t)status->lost, "overflowed", (json_int_t)status->overflowed, "reordered",
        (json_int_t)status->reordered, "duplicated", (json_int_t)status->duplicated, "corrupted",
        (json_int_t)status->corrupted);
}

json_t *path_json(const struct cn_path_options ways[WAYS],
                  const struct cn_path_status statuses[WAYS])
{
    return json_pack("{sb so so}", "cut", (ways[UP].flags & CN_PATH_CUT) != 0, "up",
                     way_json(&ways[UP], &statuses[UP]), "down",
                     way_json(&ways[DOWN], &statuses[DOWN]));
}

void path_json_print_heading(const char *first_column)
{
    printf("%-12s %-4s %11s %8s %9s %7s %10s %8s %10s\n", first_column, "Way", "Rate", "Delay",
           "Queue", "Loss", "Packets", "Lost", "Overflowed");
}

void path_json_print(const char *label, const json_t *path)
{
    for (enum way each = 0; each < WAYS; each++) {
        const json_t *way = json_object_get(path, way_name(each));
        double rate = number_in(way, "rate_bits_per_second");
        printf("%-12s %-4s %11s %8s %9s %6g%% %10.0f %8.0f %10.0f%s\n", each == UP ? label : "",
               way_name(each), rate > 0 ? text_of_rate(rate).chars : "unlimited",
               text_of_time(number_in(way, "delay_ms") * 1e3).chars,
               rate > 0 ? text_of_bytes(number_in(way, "queue_bytes")).chars : "-",
               number_in(way, "loss_percent"), number_in(way, "sent"), number_in(way, "lost"),
               number_in(way, "overflowed"),
               json_is_true(json_object_get(path, "cut")) ? "  cut" : "");
    }
}
