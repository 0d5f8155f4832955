/* A run's connections as one self-contained page of HTML, with no scripts. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "report/recorder.h"

#include <stdio.h>

/* Zeroed, no report is wanted. */
struct report {
    struct recorder *recorder;
    FILE *file;
    const char *path;
};

/* Creates the file at once, so that a bad name does not waste a run. Complains on failure. */
bool report_open(struct report *report, const char *path, cn_time now);

/* Writes the page, headed by catenet's arguments, which end with NULL. Complains on failure. */
bool report_close(struct report *report, char *const *arguments);

#endif
