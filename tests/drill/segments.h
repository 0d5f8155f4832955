/* Between a script's packets and real ones. */
#ifndef DRILL_SEGMENTS_H
#define DRILL_SEGMENTS_H

#include "drill/world.h"

void segments_inject(struct world *world, const struct scripted_packet *scripted);
void segments_inject_icmp(struct world *world, const struct scripted_packet *scripted);

/* Takes what the stack has to send now. */
void segments_capture(struct world *world);

/* Takes the oldest captured segment, with its numbers as the script would write them; `expected`
 * may be NULL. */
struct test_packet segments_take(struct world *world, const struct scripted_packet *expected);

/* Whether `next` carries on from `so_far`; if so, adds it. */
bool segments_join(struct test_packet *so_far, const struct test_packet *next);

bool segments_match(const struct world *world, const struct scripted_packet *expected,
                    const struct test_packet *got);

const char *segments_describe(const struct scripted_packet *scripted, char text[PACKET_TEXT_SIZE]);

#endif
