/* The stream of --via: a connection of an early protocol carries the bytes between the guest's
 * connection, at its near end, and the relay, at its far end. */
#ifndef GATEWAY_TCP_VIA_STREAM_H
#define GATEWAY_TCP_VIA_STREAM_H

#include "gateway/path/via.h"
#include "gateway/tcp/guest_stream.h"

/* Makes `stream`, which has its `tcp`, one of this kind. The early connection is opened in the
 * direction `way`, and its events go to `context`. False on failure, and then nothing has changed.
 */
bool via_stream_open(struct guest_stream *stream, struct via *via, enum way way, void *context);

#endif
