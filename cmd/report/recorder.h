/* Follows the TCP connections in a run, in bounded memory. It is shown each packet twice: as it
 * leaves its sender, and as it reaches its receiver. */
#ifndef REPORT_RECORDER_H
#define REPORT_RECORDER_H

#include "report/names.h"
#include "report/stream.h"

#include <catenet/catenet.h>

enum end { CLIENT, SERVER, ENDS };

static inline enum end other_end(enum end end)
{
    return end == CLIENT ? SERVER : CLIENT;
}

struct connection {
    struct cn_endpoint ends[ENDS]; /* first, as its key */
    struct stream from[ENDS];
    char server_name[NAME_SIZE];
    uint64_t number; /* from 1, in the order of opening */
    cn_time opened_at, last_seen_at;
    bool was_reset;
};

enum { MOST_CONNECTIONS = 1000 };

struct recorder {
    enum cn_link link;  /* its owner sets this, if it is not bare IP */
    cn_time started_at; /* all other times count from this */
    void *by_ends;      /* a tsearch tree of connections */
    struct connection *connections[MOST_CONNECTIONS];
    size_t count;  /* when there are too many, the smallest are forgotten */
    uint64_t seen; /* the forgotten ones included */
    struct names names;
};

/* NULL if memory is short. */
struct recorder *recorder_new(cn_time now);
void recorder_free(struct recorder *recorder);

/* For TCP, the frame need hold only the headers. */
void recorder_note(struct recorder *recorder, cn_time now, enum cn_sim_moment moment,
                   const struct cn_frame *frame);
void recorder_note_packet(struct recorder *recorder, cn_time now, enum cn_sim_moment moment,
                          const struct cn_packet *packet);

/* A segment that has already been read. */
struct sighting {
    struct cn_endpoint sender, receiver;
    struct tcp_header tcp;
    uint32_t length; /* of its data */
};

void recorder_note_segment(struct recorder *recorder, cn_time now, enum cn_sim_moment moment,
                           const struct sighting *sighting);

/* NULL if it is not known. */
struct connection *recorder_find(const struct recorder *recorder, const struct cn_endpoint *sender,
                                 const struct cn_endpoint *receiver, enum end *sender_is);

/* What no packet tells: the congestion window of a sender of our own. */
void recorder_note_sender(struct recorder *recorder, cn_time now, const cn_tcp *sender);

/* Puts the connections that carried most first. */
void recorder_sort(struct recorder *recorder);

#endif
