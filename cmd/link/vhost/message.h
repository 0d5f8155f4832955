/* The messages of vhost-user (QEMU's docs/interop/vhost-user.rst), on a non-blocking socket. */
#ifndef LINK_VHOST_MESSAGE_H
#define LINK_VHOST_MESSAGE_H

#include "link/vhost/guest_memory.h"

enum vhost_request {
    GET_FEATURES = 1,
    SET_FEATURES,
    SET_OWNER,
    RESET_OWNER,
    SET_MEM_TABLE,
    SET_LOG_BASE,
    SET_LOG_FD,
    SET_VRING_NUM,
    SET_VRING_ADDR,
    SET_VRING_BASE,
    GET_VRING_BASE,
    SET_VRING_KICK,
    SET_VRING_CALL,
    SET_VRING_ERR,
    GET_PROTOCOL_FEATURES,
    SET_PROTOCOL_FEATURES,
    GET_QUEUE_NUM,
    SET_VRING_ENABLE,
    SEND_RARP,
    SET_DEVICE_STATE_FD = 42,
    CHECK_DEVICE_STATE
};

enum { VHOST_NEEDS_REPLY = 1 << 3 };

/* Zeroed, nothing has been read. */
struct vhost_message {
    struct {
        uint32_t request, flags, size;
    } header;
    union vhost_payload {
        uint64_t number;
        struct {
            uint32_t index, number;
        } state;
        struct {
            uint32_t index, flags;
            uint64_t descriptors, used, available, log;
        } rings;
        struct {
            uint32_t count, padding;
            struct memory_region regions[MOST_REGIONS];
        } memory;
    } payload;
    int fds[MOST_REGIONS]; /* whoever keeps one sets it to -1 */
    size_t fd_count, received;
};

enum vhost_reading { MESSAGE_WHOLE, MESSAGE_AWAITED, MESSAGES_ENDED, MESSAGE_MALFORMED };

/* Goes on reading. It complains of one that is malformed. */
enum vhost_reading vhost_message_read(struct vhost_message *message, int fd);

/* Closes its descriptors, and makes ready for the next. */
void vhost_message_clear(struct vhost_message *message);

/* With the eight bytes that all our replies have. Complains on failure. */
bool vhost_message_reply(const struct vhost_message *message, int fd, union vhost_payload reply);

#endif
