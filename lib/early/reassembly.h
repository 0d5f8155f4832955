/* Puts segments together again. Their pieces may overlap, and may come from transmissions that
 * were split differently; the newest piece wins. Nothing is believed until the checksum is good. */
#ifndef EARLY_REASSEMBLY_H
#define EARLY_REASSEMBLY_H

#include "early/node.h"

void fragments_init(cn_early *stack);
void fragments_destroy(cn_early *stack);

/* Whether this packet completes a segment. Its text lasts until fragments_done. */
bool fragments_take(cn_early *stack, const struct parcel *parcel, struct early_segment *segment);
void fragments_done(cn_early *stack);

#endif
