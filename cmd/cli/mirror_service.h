/* What `catenet pasta` and `catenet passt` share. */
#ifndef CLI_MIRROR_SERVICE_H
#define CLI_MIRROR_SERVICE_H

#include "cli/service.h"
#include "flags/flags.h"

#define PORTS_HELP                                                                                 \
    "A SPEC is none, or a list of ports and ranges such as 22,8080:80,7000-7009:80-89. In it, "    \
    "~N\n"                                                                                         \
    "or ~N-M excludes; all is every free port that is not ephemeral; and ADDR/, %IFACE/ or\n"      \
    "ADDR%IFACE/ may come first. A target may be ADDR/PORT.\n"

/* Parses the flags into `settings`, which has the subcommand's defaults, and unless that was all,
 * calls `serve`. Returns the exit status. */
typedef int mirror_server(struct settings *settings, char *const *operands);
int mirror_command(const struct usage *usage, int argc, char **argv, struct settings *settings,
                   mirror_server *serve);

/* Makes the guest's network from the host's. Complains on failure. */
bool mirror_settle(struct settings *settings, struct mirror *mirror);

/* The last step: confines us, tells whoever started us, and serves until the end. */
bool mirror_serve_until_told(struct service *service, struct daemon *daemon);

#endif
