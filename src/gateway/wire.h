/* The wire between the guest's TAP device and our stack. */
#ifndef GATEWAY_WIRE_H
#define GATEWAY_WIRE_H

#include "gateway/context.h"
#include "host/capture.h"
#include "host/tap.h"

struct wire {
    struct watch tap;
    struct context *context;
    cn_interface *interface;
    struct capture *capture;     /* may be NULL */
    bool gone;                   /* the device has been deleted */
    char spare[TAP_BUFFER_SIZE]; /* to read into when the stack is short of memory */
};

/* Gives the stack its interface, addresses and routes. Complains on failure. */
bool wire_open(struct wire *wire, struct context *context, int tap, struct capture *capture);

/* From now on packets take this path. Complains on failure. */
bool wire_shape(struct wire *wire, const struct cn_path_options ways[WAYS], uint64_t seed);

/* Gives the stack what has come to the end of the path. */
void wire_receive_shaped(struct wire *wire);

/* Sends all that the stack has for the guest. */
void wire_send(struct wire *wire);

#endif
