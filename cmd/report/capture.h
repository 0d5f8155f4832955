/* Capture files in the pcap format. */
#ifndef REPORT_CAPTURE_H
#define REPORT_CAPTURE_H

#include <catenet/packet.h>

struct capture;

/* The link types of pcap. */
enum capture_link {
    CAPTURE_ETHERNET = 1,
    CAPTURE_IP = 101,
    CAPTURE_NETWORKS = 276 /* Linux cooked, version 2 */
};

/* Complains and returns NULL on failure. `path` is kept. */
struct capture *capture_open(const char *path);

/* The rest ignore a NULL capture. After a failed write they complain once, and write no more. */
bool capture_begin(struct capture *capture, enum capture_link link); /* before any packet */
bool capture_close(struct capture *capture); /* false if any of it was lost */

/* A checksum that was left to the link is completed, so that tools do not call it wrong. */
void capture_frame(struct capture *capture, const struct cn_frame *frame);
void capture_packet(struct capture *capture, const struct cn_packet *packet);

/* For CAPTURE_NETWORKS: a bare packet, of that early protocol or with year 0 of today's IP. The
 * network's number takes the place of the interface index. */
void capture_on_network(struct capture *capture, cn_time time, uint32_t network, unsigned year,
                        const struct cn_packet *packet);

/* The time of day. */
cn_time capture_now(void);

void capture_flush(struct capture *capture);

#endif
