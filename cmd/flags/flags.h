/* Reading a subcommand's flags, and showing its help. */
#ifndef FLAGS_FLAGS_H
#define FLAGS_FLAGS_H

#include "flags/flag_table.h"

struct usage {
    enum subcommand subcommand;
    const char *name;
    const char *synopsis;    /* printed before the flags */
    const char *examples;    /* and after them */
    const char *one_operand; /* if it takes exactly one: what to say when it has not got it */
    bool flags_come_first;   /* the first operand ends them */
};

enum parse_result { PARSED, PARSE_FAILED, HELP_GIVEN };

/* `argv[0]` is the subcommand's name. Afterwards `*operands` is a NULL-terminated list. */
enum parse_result flags_parse(const struct usage *usage, int argc, char **argv,
                              struct settings *settings, char ***operands);

#endif
