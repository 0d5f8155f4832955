#include "report/report.h"

#include "base/util.h"
#include "os/log.h"
#include "report/plots.h"
#include "report/units.h"

#include <inttypes.h>
#include <string.h>

enum { MOST_LISTED = 200, MOST_PLOTTED = 20 };

static const char head[] =
    "<!doctype html>\n<html lang=en><meta charset=utf-8>\n"
    "<meta name=viewport content=\"width=device-width,initial-scale=1\">\n"
    "<meta http-equiv=Content-Security-Policy content=\"default-src 'none';style-src "
    "'unsafe-inline'\">\n"
    "<title>catenet report</title>\n<style>\n"
    ":root{color-scheme:light dark}\n"
    "body{font:14px/1.45 system-ui,sans-serif;max-width:1240px;margin:auto;padding:8px 20px 40px}\n"
    "h1{font-size:22px;margin-bottom:6px}h2{font-size:16px;margin:32px 0 0}p{margin:4px 0 10px}\n"
    "code,h2,td.name{overflow-wrap:anywhere}.scroll{overflow-x:auto;margin-bottom:14px}\n"
    "table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}\n"
    "td,th{padding:3px 8px;text-align:right;border-bottom:1px solid #8884;white-space:nowrap}\n"
    ".name{text-align:left}td.name{white-space:normal;min-width:10em}\n"
    "@media(min-width:900px){.plots{display:grid;grid-template-columns:repeat(3,1fr);gap:10px 0}}\n"
    "figure{margin:0}.wide{grid-column:1/-1}svg{width:100%;display:block}\n"
    "text{font-size:11px;fill:currentColor;opacity:.75}.x{text-anchor:middle}.y{text-anchor:end}\n"
    "path{fill:none;stroke:var(--c);stroke-width:1.4;stroke-linecap:round;stroke-linejoin:round}\n"
    ".key{margin-left:10px;white-space:nowrap}.key:before{content:'';display:inline-block;"
    "width:14px;height:4px;margin:0 5px 3px 0;background:var(--c)}\n"
    ".grid{--c:#8883;stroke-width:1}.sent,.c1{--c:#1f77c4}.acked,.c3{--c:#009e73}"
    ".flight{--c:#999}\n"
    ".sacked,.c2{--c:#e69f00}.resent,.c4{--c:#d7263d}.c5{--c:#a05cc8}.c6{--c:#888}\n"
    "path.sacked{stroke-width:7;opacity:.6}path.resent{stroke-width:3.5}\n"
    "</style>\n<h1>catenet report</h1>\n";

static void put_escaped(FILE *out, const char *text)
{
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        if (*at < ' ' || *at == 0x7f)
            (void)fprintf(out, "\\x%02x", *at);
        else if (strchr("<>&\"'", *at))
            (void)fprintf(out, "&#%d;", *at);
        else
            (void)fputc(*at, out);
    }
}

/* Quoted so that a shell would read it back. */
static void put_word(FILE *out, const char *word)
{
    bool plain = *word && !word[strcspn(word, " \t\n'\"\\$`<>|&;()*?[]{}#~!")];
    (void)fputs(plain ? " " : " '", out);
    for (; *word; word++)
        put_escaped(out, *word == '\'' ? "'\\''" : (char[]){*word, '\0'});
    (void)fputs(plain ? "" : "'", out);
}

static void put_end(FILE *out, const struct connection *connection, enum end end)
{
    bool named = end == SERVER && *connection->server_name;
    if (named)
        put_escaped(out, connection->server_name);
    (void)fprintf(out, named ? " (%s)" : "%s", text_of_endpoint(&connection->ends[end]).chars);
}

static enum end busier_end(const struct connection *connection)
{
    return connection->from[SERVER].bytes > connection->from[CLIENT].bytes ? SERVER : CLIENT;
}

static const struct stream *busier_stream(const struct connection *connection)
{
    return &connection->from[busier_end(connection)];
}

static bool is_plotted(const struct recorder *recorder, size_t rank)
{
    const struct stream *stream = rank < min_size(recorder->count, MOST_PLOTTED)
                                      ? busier_stream(recorder->connections[rank])
                                      : NULL;
    return stream && stream->bytes && stream->series.count;
}

static const char *outcome_of(const struct connection *connection)
{
    if (!connection->from[SERVER].opened)
        return connection->was_reset ? "refused" : "no answer";
    if (stream_is_stalled(&connection->from[CLIENT]) ||
        stream_is_stalled(&connection->from[SERVER]))
        return "stalled";
    return connection->from[CLIENT].finished && connection->from[SERVER].finished ? "closed"
           : connection->was_reset                                                ? "reset"
                                                                                  : "open";
}

static struct text mean_round_trip(const struct stream *stream)
{
    return stream->round_trips
               ? text_of_time((double)stream->round_trip_sum / (double)stream->round_trips)
               : (struct text){"-"};
}

static double resent_percent(const struct stream *stream)
{
    return 100 * (double)stream->resent_bytes /
           (double)max64(stream->bytes + stream->resent_bytes, 1);
}

static void put_row(FILE *out, const struct connection *connection, bool plotted)
{
    const struct stream *busier = busier_stream(connection);
    if (plotted)
        (void)fprintf(out, "<tr><td><a href=\"#c%" PRIu64 "\">%" PRIu64 "</a>", connection->number,
                      connection->number);
    else
        (void)fprintf(out, "<tr><td>%" PRIu64, connection->number);
    for (enum end end = 0; end < ENDS; end++) {
        (void)fputs("<td class=name>", out);
        put_end(out, connection, end);
    }
    (void)fprintf(out, "<td>%s<td>%s<td>%s<td>%s<td>%s<td>%s<td>%.2f%%<td>%s\n",
                  text_of_time((double)connection->opened_at).chars,
                  text_of_time((double)(connection->last_seen_at - connection->opened_at)).chars,
                  text_of_bytes((double)stream_delivered(&connection->from[CLIENT])).chars,
                  text_of_bytes((double)stream_delivered(&connection->from[SERVER])).chars,
                  text_of_rate(stream_goodput(busier)).chars, mean_round_trip(busier).chars,
                  resent_percent(busier), outcome_of(connection));
}

static void put_table(FILE *out, const struct recorder *recorder)
{
    size_t listed = min_size(recorder->count, MOST_LISTED);
    (void)fprintf(out, "<p>%" PRIu64 " TCP connection%s.", recorder->seen,
                  recorder->seen == 1 ? "" : "s");
    if (listed < recorder->seen)
        (void)fprintf(out, " The %zu that carried most are listed.", listed);
    if (listed > MOST_PLOTTED)
        (void)fprintf(out, " The first %d have pictures.", MOST_PLOTTED);
    if (!listed)
        return;
    (void)fputs(" Up and down are what was acknowledged. Goodput, round trip and retransmissions "
                "are those of the busier direction.\n"
                "<div class=scroll><table><tr><th>No.<th class=name>Client<th class=name>Server"
                "<th>Opened<th>Lasted<th>Up<th>Down<th>Goodput<th>Round trip"
                "<th>Retransmitted<th>End\n",
                out);
    for (size_t rank = 0; rank < listed; rank++)
        put_row(out, recorder->connections[rank], is_plotted(recorder, rank));
    (void)fputs("</table></div>\n", out);
}

/* Only those that carried enough to be seen beside the largest. */
static void put_comparison(FILE *out, const struct recorder *recorder)
{
    const struct stream *streams[MOST_COMPARED];
    struct text texts[MOST_COMPARED];
    const char *names[MOST_COMPARED];
    size_t count = 0;
    for (; count < MOST_COMPARED && is_plotted(recorder, count); count++) {
        const struct stream *stream = streams[count] = busier_stream(recorder->connections[count]);
        if (stream->bytes < streams[0]->bytes / 1000)
            break;
        (void)snprintf(texts[count].chars, sizeof texts[count].chars, "%" PRIu64 " %s",
                       recorder->connections[count]->number,
                       stream->congestion ? stream->congestion : "");
        names[count] = texts[count].chars;
    }
    if (count > 1)
        plot_comparison(out, streams, names, count);
}

static void put_stream(FILE *out, const struct connection *connection, enum end sender)
{
    const struct stream *stream = &connection->from[sender];
    (void)fprintf(out, "<h2 id=c%" PRIu64 "%s>%" PRIu64 ". ", connection->number,
                  sender == busier_end(connection) ? "" : "-back", connection->number);
    put_end(out, connection, sender);
    (void)fputs(" &rarr; ", out);
    put_end(out, connection, other_end(sender));
    (void)fprintf(out, "</h2>\n<p>%s at %s; %.2f%% retransmitted; round trip %s, least %s. ",
                  text_of_bytes((double)stream_delivered(stream)).chars,
                  text_of_rate(stream_goodput(stream)).chars, resent_percent(stream),
                  mean_round_trip(stream).chars,
                  text_of_time((double)stream->least_round_trip).chars);
    if (stream->congestion)
        (void)fprintf(out, "Sent by catenet, with %s.", stream->congestion);
    else
        (void)fputs("The sender's window shows only in what it leaves unacknowledged.", out);
    (void)fputs("\n<div class=plots>", out);
    plot_stream(out, stream);
    (void)fputs("</div>\n", out);
}

static void put_page(FILE *out, struct recorder *recorder, char *const *arguments)
{
    enum { WORTH_A_PICTURE = 16 << 10 };
    (void)fprintf(out, "%s<p><code>catenet", head);
    for (; *arguments; arguments++)
        put_word(out, *arguments);
    (void)fputs("</code>\n", out);
    recorder_sort(recorder);
    put_table(out, recorder);
    put_comparison(out, recorder);
    for (size_t rank = 0; is_plotted(recorder, rank); rank++) {
        const struct connection *connection = recorder->connections[rank];
        enum end busier = busier_end(connection), other = other_end(busier);
        put_stream(out, connection, busier);
        if (connection->from[other].bytes >= WORTH_A_PICTURE &&
            connection->from[other].series.count)
            put_stream(out, connection, other);
    }
    (void)fputs("</html>\n", out);
}

bool report_open(struct report *report, const char *path, cn_time now)
{
    *report = (struct report){recorder_new(now), .path = path};
    if (report->recorder && (report->file = fopen(path, "we")))
        return true;
    complain("--report: cannot create %s: %m", path);
    recorder_free(report->recorder);
    report->recorder = NULL;
    return false;
}

bool report_close(struct report *report, char *const *arguments)
{
    if (!report->recorder)
        return true;
    put_page(report->file, report->recorder, arguments);
    recorder_free(report->recorder);
    bool written = !ferror(report->file);
    return (fclose(report->file) == 0 && written) ||
           complain("--report: cannot write %s: %m", report->path);
}
