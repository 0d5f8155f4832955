/* Packets on a stream socket, each behind its length in four bytes: QEMU's `-netdev stream`. */
#ifndef LINK_PACKET_STREAM_H
#define LINK_PACKET_STREAM_H

#include <catenet/packet.h>

struct packet_stream;

/* NULL if memory is short. */
struct packet_stream *packet_stream_new(void);
void packet_stream_free(struct packet_stream *stream);
void packet_stream_empty(struct packet_stream *stream);

/* Reads one packet into CN_MAX_PACKET bytes. False with errno set: EPIPE at the end of the stream,
 * and EPROTO, after a complaint, for a length that cannot be. */
bool packet_stream_read(struct packet_stream *stream, int fd, void *buffer, struct cn_frame *frame);
bool packet_stream_has_more(const struct packet_stream *stream);

/* The packet is lost if too much is waiting to be flushed. */
void packet_stream_write(struct packet_stream *stream, const struct cn_packet *packet);

/* False if some is left. */
bool packet_stream_flush(struct packet_stream *stream, int fd);

/* The same for a socket that keeps packets apart itself: they go without their lengths. */
bool packet_stream_flush_singly(struct packet_stream *stream, int fd);

#endif
