/* The flags of the subcommands, and what it does to the settings. */
#ifndef FLAGS_FLAG_TABLE_H
#define FLAGS_FLAG_TABLE_H

#include "flags/settings.h"

enum subcommand {
    FOR_RUN = 1 << 0,
    FOR_ATTACH = 1 << 1,
    FOR_SIM = 1 << 2,
    FOR_PATH = 1 << 3,
    FOR_TUNNEL = 1 << 4,
    FOR_STATUS = 1 << 5,
    FOR_CAT = 1 << 6,
    FOR_PASTA = 1 << 7,
    FOR_PASST = 1 << 8,
    FOR_MIRRORS = FOR_PASTA | FOR_PASST
};
enum { MOST_FLAGS = 96 };

struct flag {
    const char *name;
    char letter;
    unsigned subcommands;
    const char *value; /* what the help calls it; NULL if there is none */
    const char *help;
    bool (*take)(struct settings *settings, const char *flag, const char *value);
    size_t switch_at; /* with no `take`: the offset of a bool in the settings */
    bool switch_to;
    const char *heading; /* in the help, of the group that begins here */
};

#define SETS(member, to) .switch_at = offsetof(struct settings, member), .switch_to = (to)

/* The last of each has no name. The second has those that come from pasta and passt. */
extern const struct flag flags[], pasta_flags[];

/* Checks what can be judged only when all the flags have been taken. Complains on failure. */
bool flags_agree(const struct settings *settings);

#endif
