#include "report/chart.h"

#include <math.h>

enum { NARROW = 400, WIDE = 1200, LEFT = 72, RIGHT = 22, TOP = 8, BOTTOM = 22 };

static int width_of(const struct chart *chart)
{
    return chart->wide ? WIDE : NARROW;
}

static int height_of(const struct chart *chart)
{
    return chart->wide ? 280 : 190;
}

static double x_of(const struct chart *chart, double time)
{
    return LEFT + (width_of(chart) - LEFT - RIGHT) * (time - (double)chart->from) /
                      (double)(chart->to - chart->from);
}

static double y_of(const struct chart *chart, double value)
{
    return TOP + (height_of(chart) - TOP - BOTTOM) * (1 - value / chart->top);
}

/* 1, 2 or 5 times a power of ten, of the unit in which it will be shown. */
static double round_step(double least, double unit_step)
{
    double unit = pow(unit_step, floor(log(fmax(least, 1)) / log(unit_step)));
    double decade = pow(10, floor(log10(fmax(least / unit, 1)))), digit = least / unit / decade;
    double step = decade * (digit <= 1 ? 1 : digit <= 2 ? 2 : digit <= 5 ? 5 : 10);
    return unit * (step >= 500 && unit_step != 1000 ? unit_step * step / 1000 : step);
}

static struct text label_of(enum quantity quantity, double value)
{
    return value == 0          ? (struct text){"0"}
           : quantity == BYTES ? text_of_bytes(value)
           : quantity == RATE  ? text_of_rate(value)
                               : text_of_time(value);
}

static void draw_value_axis(struct chart *chart)
{
    double step = round_step(chart->top / 5, chart->quantity == BYTES ? 1024 : 1000);
    int ticks = (int)fmax(ceil(chart->top / step), 1);
    chart->top = ticks * step;
    for (int tick = 0; tick <= ticks; tick++) {
        double y = y_of(chart, tick * step);
        (void)fprintf(chart->out,
                      "<path class=grid d=\"M%d %.1fH%d\"/><text class=y x=%d y=%.1f>%s</text>",
                      LEFT, y, width_of(chart) - RIGHT, LEFT - 6, y + 4,
                      label_of(chart->quantity, tick * step).chars);
    }
}

/* A short connection late in a run needs more digits than text_of_time gives. */
static void draw_time_axis(const struct chart *chart)
{
    cn_time step =
        (cn_time)round_step((double)(chart->to - chart->from) / (chart->wide ? 12 : 5), 1000);
    bool seconds = chart->to >= CN_SECOND;
    for (cn_time time = (chart->from + step - 1) / step * step; time <= chart->to; time += step) {
        double x = x_of(chart, (double)time);
        (void)fprintf(
            chart->out,
            "<path class=grid d=\"M%.1f %dV%d\"/><text class=x x=%.1f y=%d>%.10g %s</text>", x, TOP,
            height_of(chart) - BOTTOM, x, height_of(chart) - 6,
            (double)time / (seconds ? 1e6 : 1e3), seconds ? "s" : "ms");
    }
}

void chart_open(struct chart *chart, const struct legend *legend)
{
    if (chart->to <= chart->from)
        chart->to = chart->from + 1;
    (void)fprintf(chart->out, "<figure%s><figcaption><b>%s</b>", chart->wide ? " class=wide" : "",
                  chart->title);
    for (; legend && legend->name; legend++)
        (void)fprintf(chart->out, " <span class=\"key %s\">%s</span>", legend->class, legend->name);
    (void)fprintf(chart->out, "</figcaption><svg viewBox=\"0 0 %d %d\" role=img aria-label=\"%s\">",
                  width_of(chart), height_of(chart), chart->title);
    draw_value_axis(chart);
    draw_time_axis(chart);
}

void chart_close(struct chart *chart)
{
    (void)fputs("</svg></figure>\n", chart->out);
}

void chart_begin_path(struct chart *chart, const char *class)
{
    chart->pen_down = false;
    (void)fprintf(chart->out, "\n<path class=\"%s\" d=\"", class);
}

/* The first point is drawn as a dot, in case it is the only one. */
void chart_line_to(struct chart *chart, cn_time time, double value)
{
    (void)fprintf(chart->out, chart->pen_down ? "L%.0f %.1f" : "M%.0f %.1fh0",
                  x_of(chart, (double)time), y_of(chart, value));
    chart->pen_down = true;
}

void chart_step_to(struct chart *chart, cn_time time, double value)
{
    if (chart->pen_down)
        (void)fprintf(chart->out, "H%.0fV%.1f", x_of(chart, (double)time), y_of(chart, value));
    else
        chart_line_to(chart, time, value);
}

void chart_bar(struct chart *chart, cn_time time, double low, double high)
{
    (void)fprintf(chart->out, "M%.0f %.1fV%.1f", x_of(chart, (double)time), y_of(chart, low),
                  y_of(chart, high));
}

void chart_end_path(struct chart *chart)
{
    (void)fputs("\"/>", chart->out);
}
