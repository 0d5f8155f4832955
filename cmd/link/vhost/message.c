#include "link/vhost/message.h"

#include "os/log.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { HEADER = 12, VERSION = 1, VERSION_MASK = 3, IS_REPLY = 1 << 2 };

/* The kernel closes those that there is no room for, and says so by MSG_CTRUNC. */
static bool keep_descriptors(struct vhost_message *message, const struct msghdr *received)
{
    const struct cmsghdr *rights = CMSG_FIRSTHDR(received);
    bool all_kept = !(received->msg_flags & MSG_CTRUNC);
    if (!rights || rights->cmsg_level != SOL_SOCKET || rights->cmsg_type != SCM_RIGHTS)
        return all_kept;
    for (size_t at = 0; CMSG_LEN(at) < rights->cmsg_len; at += sizeof(int)) {
        int fd;
        memcpy(&fd, CMSG_DATA(rights) + at, sizeof fd);
        all_kept &= message->fd_count < MOST_REGIONS;
        if (all_kept)
            message->fds[message->fd_count++] = fd;
        else
            close(fd);
    }
    return all_kept;
}

/* MESSAGE_WHOLE stands for any progress. */
static enum vhost_reading read_some(struct vhost_message *message, int fd, void *to, size_t most)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof message->fds)];
    struct msghdr received = {.msg_iov = &(struct iovec){to, most},
                              .msg_iovlen = 1,
                              .msg_control = control,
                              .msg_controllen = sizeof control};
    ssize_t length = recvmsg(fd, &received, MSG_CMSG_CLOEXEC);
    if (length <= 0)
        return length < 0 && errno == EAGAIN ? MESSAGE_AWAITED : MESSAGES_ENDED;
    message->received += (size_t)length;
    if (keep_descriptors(message, &received))
        return MESSAGE_WHOLE;
    complain("vhost-user: a message has more descriptors than we can take");
    return MESSAGE_MALFORMED;
}

enum vhost_reading vhost_message_read(struct vhost_message *message, int fd)
{
    enum vhost_reading result = MESSAGE_WHOLE;
    while (result == MESSAGE_WHOLE && message->received < HEADER)
        result = read_some(message, fd, (char *)&message->header + message->received,
                           HEADER - message->received);
    if (result != MESSAGE_WHOLE)
        return result;
    if ((message->header.flags & VERSION_MASK) != VERSION ||
        message->header.size > sizeof message->payload) {
        complain("the socket does not carry vhost-user's messages: one has the flags %#x, and "
                 "claims %u bytes",
                 message->header.flags, message->header.size);
        return MESSAGE_MALFORMED;
    }
    while (result == MESSAGE_WHOLE && message->received < HEADER + message->header.size)
        result = read_some(message, fd, (char *)&message->payload + (message->received - HEADER),
                           HEADER + message->header.size - message->received);
    return result;
}

void vhost_message_clear(struct vhost_message *message)
{
    for (size_t i = 0; i < message->fd_count; i++)
        if (message->fds[i] >= 0)
            close(message->fds[i]);
    memset(message, 0, sizeof *message);
}

bool vhost_message_reply(const struct vhost_message *message, int fd, union vhost_payload reply)
{
    uint32_t words[5] = {message->header.request, VERSION | IS_REPLY, sizeof reply.number};
    memcpy(words + 3, &reply, sizeof reply.number);
    return send(fd, words, sizeof words, MSG_NOSIGNAL) == sizeof words ||
           complain("vhost-user: the machine does not read our replies");
}
