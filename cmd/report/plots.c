#include "report/plots.h"

#include "base/util.h"
#include "report/chart.h"

#include <math.h>

enum { GOODPUT_STEPS = 80 };

#define EACH_POINT(point, stream)                                                                  \
    for (const struct point *(point) = (stream)->series.points;                                    \
         (point) < (stream)->series.points + (stream)->series.count; (point)++)

static struct chart chart_of(FILE *out, const struct stream *stream, const char *title,
                             enum quantity quantity)
{
    const struct series *series = &stream->series;
    return (struct chart){.out = out,
                          .title = title,
                          .quantity = quantity,
                          .from = series->points[0].time,
                          .to = series->points[series->count - 1].time};
}

static double highest(const struct stream *stream, enum measure measure)
{
    uint64_t high = 0;
    EACH_POINT (point, stream)
        high = max64(high, point->of[measure].high);
    return (double)high;
}

enum style { LINE, STEPS, BARS };

static void draw(struct chart *chart, const struct stream *stream, enum measure measure,
                 const char *class, enum style style)
{
    chart_begin_path(chart, class);
    EACH_POINT (point, stream) {
        double low = (double)point->of[measure].low, high = (double)point->of[measure].high;
        if (high > 0 && style == BARS)
            chart_bar(chart, point->time, low, high);
        else if (high > 0)
            (style == STEPS ? chart_step_to : chart_line_to)(chart, point->time, high);
    }
    chart_end_path(chart);
}

static void plot_sequence(FILE *out, const struct stream *stream)
{
    static const struct legend legend[] = {{"sent", "sent"},
                                           {"acked", "acknowledged"},
                                           {"sacked", "SACKed"},
                                           {"resent", "retransmitted"},
                                           {0}};
    struct chart chart = chart_of(out, stream, "Time-sequence", BYTES);
    chart.wide = true;
    chart.top = (double)stream->sent;
    chart_open(&chart, legend);
    draw(&chart, stream, SACKED, "sacked", BARS);
    draw(&chart, stream, ACKED, "acked", STEPS);
    draw(&chart, stream, SENT, "sent", STEPS);
    draw(&chart, stream, RESENT, "resent", BARS);
    chart_close(&chart);
}

static void plot_window(FILE *out, const struct stream *stream)
{
    static const struct legend legend[] = {{"sent", "cwnd"}, {"flight", "unacknowledged"}, {0}};
    struct chart chart = chart_of(out, stream, "Congestion window", BYTES);
    chart.top = fmax(highest(stream, WINDOW), highest(stream, IN_FLIGHT));
    chart_open(&chart, stream->congestion ? legend : legend + 1);
    draw(&chart, stream, IN_FLIGHT, "flight", LINE);
    draw(&chart, stream, WINDOW, "sent", STEPS);
    chart_close(&chart);
}

static void plot_round_trip(FILE *out, const struct stream *stream)
{
    struct chart chart = chart_of(out, stream, "Round trip", TIME);
    chart.top = highest(stream, ROUND_TRIP);
    chart_open(&chart, NULL);
    draw(&chart, stream, ROUND_TRIP, "sent", LINE);
    draw(&chart, stream, ROUND_TRIP, "sent", BARS);
    chart_close(&chart);
}

/* Bits a second, in equal steps of time, by the furthest ACK or SACK. The ACK alone would leap
 * beyond the link's rate whenever a hole is filled. */
struct goodput {
    cn_time from, step;
    size_t count;
    double rates[GOODPUT_STEPS], highest;
};

/* ACKs come in clumps, so a step is at least a round trip, and what each covers is spread evenly
 * over the round trip or the point before it. */
static struct goodput goodput_of(const struct stream *stream)
{
    const struct series *series = &stream->series;
    cn_time from = series->points[0].time,
            length = max64(series->points[series->count - 1].time - from, 1);
    cn_time round_trip = max64(stream->round_trip_sum / max64(stream->round_trips, 1), 1);
    struct goodput goodput = {
        .from = from, .count = (size_t)min64(max64(length / (2 * round_trip), 1), GOODPUT_STEPS)};
    goodput.step = (length + goodput.count - 1) / goodput.count;
    uint64_t acked = 1;
    cn_time before = 0;
    EACH_POINT (point, stream) {
        uint64_t reached = max64(point->of[ACKED].high, point->of[SACKED].high);
        if (reached <= acked)
            continue;
        cn_time end = max64(point->time - from, 1),
                reach = max64(round_trip, (cn_time)2 << series->slot_bits);
        cn_time start = min64(max64(before, end > reach ? end - reach : 0), end - 1);
        double rate = 8e6 * (double)(reached - acked) / (double)(end - start);
        for (size_t i = (size_t)(start / goodput.step); i * goodput.step < end; i++) {
            cn_time overlap = min64(end, (i + 1) * goodput.step) - max64(start, i * goodput.step);
            goodput.rates[i] += rate * (double)overlap / (double)goodput.step;
            goodput.highest = fmax(goodput.highest, goodput.rates[i]);
        }
        acked = reached;
        before = end;
    }
    return goodput;
}

static void draw_goodput(struct chart *chart, const struct goodput *goodput, const char *class)
{
    chart_begin_path(chart, class);
    for (size_t i = 0; i <= goodput->count; i++)
        chart_step_to(chart, min64(goodput->from + i * goodput->step, chart->to),
                      goodput->rates[min_size(i, goodput->count - 1)]);
    chart_end_path(chart);
}

static void plot_goodput(FILE *out, const struct stream *stream)
{
    struct goodput goodput = goodput_of(stream);
    struct chart chart = chart_of(out, stream, "Goodput", RATE);
    chart.top = goodput.highest;
    chart_open(&chart, NULL);
    draw_goodput(&chart, &goodput, "sent");
    chart_close(&chart);
}

void plot_stream(FILE *out, const struct stream *stream)
{
    plot_sequence(out, stream);
    plot_window(out, stream);
    plot_round_trip(out, stream);
    plot_goodput(out, stream);
}

void plot_comparison(FILE *out, const struct stream *const *streams, const char *const *names,
                     size_t count)
{
    static const char *const classes[MOST_COMPARED] = {"c1", "c2", "c3", "c4", "c5", "c6"};
    struct goodput goodputs[MOST_COMPARED];
    struct legend legend[MOST_COMPARED + 1] = {0};
    struct chart chart = {
        .out = out, .title = "Goodput", .quantity = RATE, .wide = true, .from = CN_NEVER};
    for (size_t i = 0; i < count; i++) {
        struct chart own = chart_of(out, streams[i], NULL, RATE);
        goodputs[i] = goodput_of(streams[i]);
        legend[i] = (struct legend){classes[i], names[i]};
        chart.from = min64(chart.from, own.from);
        chart.to = max64(chart.to, own.to);
        chart.top = fmax(chart.top, goodputs[i].highest);
    }
    chart_open(&chart, legend);
    for (size_t i = 0; i < count; i++)
        draw_goodput(&chart, &goodputs[i], classes[i]);
    chart_close(&chart);
}
