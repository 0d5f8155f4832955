/* Capture files in the pcap format. */
#ifndef HOST_CAPTURE_H
#define HOST_CAPTURE_H

#include <catenet/interface.h>
#include <catenet/packet.h>

struct capture;

/* Complains and returns NULL on failure. `path` is kept. */
struct capture *capture_open(const char *path, enum cn_link link);

/* The rest ignore a NULL capture. After a failed write they complain once, and write no more. */
void capture_close(struct capture *capture);

/* A checksum that was left to the link is completed, so that tools do not call it wrong. */
void capture_frame(struct capture *capture, const struct cn_frame *frame);
void capture_packet(struct capture *capture, const struct cn_packet *packet);

void capture_flush(struct capture *capture);

#endif
