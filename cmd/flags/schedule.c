#include "flags/schedule.h"

#include "os/log.h"

#include <string.h>

static bool parse_change(const char *text, struct change *change)
{
    char time[LONGEST_VALUE];
    size_t length = strcspn(text, ",");
    if (!copy_value("--at", text, time))
        return false;
    if (!text[length] || is_word(text + length + 1, ""))
        return complain("--at: '%s' is not a time and a change, such as 5s,cut or 10s,rate=1mbit",
                        text);
    time[length] = '\0';
    change->list = text + length + 1;
    return parse_duration("--at", time, &change->at);
}

/* Changes for the same time keep their order. */
bool schedule_parse(struct schedule *schedule, const struct repeats *values)
{
    for (schedule->count = 0; schedule->count < values->count; schedule->count++) {
        struct change change = {0}, *place = schedule->changes + schedule->count;
        if (!parse_change(values->values[schedule->count], &change))
            return false;
        for (; place > schedule->changes && place[-1].at > change.at; place--)
            *place = place[-1];
        *place = change;
    }
    return true;
}
