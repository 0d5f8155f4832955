/* The pictures of streams. */
#ifndef REPORT_PLOTS_H
#define REPORT_PLOTS_H

#include "report/stream.h"

#include <stdio.h>

enum { MOST_COMPARED = 6 };

/* Time-sequence, window, round trip and goodput. The stream must have carried data. */
void plot_stream(FILE *out, const struct stream *stream);

/* The goodput of up to MOST_COMPARED streams in one chart. The names are HTML. */
void plot_comparison(FILE *out, const struct stream *const *streams, const char *const *names,
                     size_t count);

#endif
