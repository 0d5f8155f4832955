/* pasta's grammar of ports, for -t, -u, -T and -U:
 *
 *     SPEC = none | [[ADDR][%IFACE]/]ITEM[,ITEM]...
 *     ITEM = N[-M][:[TOADDR/]P[-Q]] | N[-M]:TOADDR | ~N[-M] | all[:TOADDR] | auto */
#ifndef FLAGS_FORWARD_VALUES_H
#define FLAGS_FORWARD_VALUES_H

#include "gateway/ports/forwards.h"

/* Adds the rules of a SPEC. They take `udp` and `from_guest` from `kind`. Complains on failure. */
bool parse_forwards(const char *what, const char *text, const struct forward_rule *kind,
                    struct forward_rules *rules);

#endif
