/* With --via, a connection of an early protocol stands between the guest's connection and its
 * relay. To the relay, the detour's far end then looks like the guest's connection. */
#ifndef GATEWAY_TCP_VIA_STREAM_H
#define GATEWAY_TCP_VIA_STREAM_H

#include "gateway/path/via.h"

struct detour;

/* The connection is made in that direction, and its events go to `context`. NULL on failure. */
struct detour *detour_open(struct via *via, enum way way, uint16_t port, void *context);

/* Aborts it unless both streams are whole. NULL is ignored. */
void detour_close(struct detour *detour);

/* Moves what it can between the guest and the near end, and into the far end. */
void detour_pump(struct detour *detour, cn_tcp *guest);

bool detour_is_connected(const struct detour *detour);
bool detour_has_failed(const struct detour *detour);

/* Whether the guest's connection has been given all the data that was committed. */
bool detour_is_drained(const struct detour *detour);

/* As cn_tcp_peek, cn_tcp_consume, cn_tcp_reserve, cn_tcp_commit and cn_tcp_close. */
ptrdiff_t detour_peek(struct detour *detour, struct cn_slice *slice);
void detour_consume(struct detour *detour, size_t length);
ptrdiff_t detour_reserve(struct detour *detour, void **space);
void detour_commit(struct detour *detour, size_t length);
void detour_end_download(struct detour *detour);

#endif
