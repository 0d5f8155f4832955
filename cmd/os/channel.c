#include "os/channel.h"

#include "os/log.h"
#include "os/retry.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

struct envelope {
    char byte;
    struct iovec data;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
    struct msghdr message;
};

static void envelope_init(struct envelope *envelope, bool with_fd)
{
    memset(envelope, 0, sizeof *envelope);
    envelope->data = (struct iovec){&envelope->byte, 1};
    envelope->message.msg_iov = &envelope->data;
    envelope->message.msg_iovlen = 1;
    envelope->message.msg_control = with_fd ? envelope->control : NULL;
    envelope->message.msg_controllen = with_fd ? sizeof envelope->control : 0;
}

pid_t channel_fork(int *channel)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends)) {
        complain("cannot make a socket pair: %m");
        return -1;
    }
    pid_t child = fork();
    *channel = ends[child == 0];
    close(ends[child != 0]);
    if (child < 0) {
        complain("cannot start a process: %m");
        close(*channel);
    }
    return child;
}

bool channel_send(int channel, int fd)
{
    struct envelope envelope;
    envelope_init(&envelope, fd >= 0);
    struct cmsghdr *rights = CMSG_FIRSTHDR(&envelope.message);
    if (rights) {
        rights->cmsg_len = CMSG_LEN(sizeof fd);
        rights->cmsg_level = SOL_SOCKET;
        rights->cmsg_type = SCM_RIGHTS;
        memcpy(CMSG_DATA(rights), &fd, sizeof fd);
    }
    return RETRY_IF_INTERRUPTED(sendmsg(channel, &envelope.message, MSG_NOSIGNAL)) == 1;
}

bool channel_receive(int channel, int *fd)
{
    struct envelope envelope;
    envelope_init(&envelope, fd != NULL);
    if (RETRY_IF_INTERRUPTED(recvmsg(channel, &envelope.message, MSG_CMSG_CLOEXEC)) != 1)
        return false;
    if (!fd)
        return true;
    const struct cmsghdr *rights = CMSG_FIRSTHDR(&envelope.message);
    if (!rights)
        return complain("cannot take over the network device: too many open files");
    memcpy(fd, CMSG_DATA(rights), sizeof *fd);
    return true;
}
