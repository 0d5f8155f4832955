/* Finding out whether the peer of a host's TCP socket is still there. */
#ifndef OS_TCP_LIVENESS_H
#define OS_TCP_LIVENESS_H

#include <catenet/common.h>

/* Whether the peer has been heard from in that time, or the last second; or has answered all that
 * we have asked, while data waits for it. If the kernel will not tell, it is taken to be alive. */
bool tcp_peer_is_heard(int fd, cn_time within);

/* Has the kernel send a keep-alive now, unless data that waits serves as one. The socket must have
 * SO_KEEPALIVE. From now on it is for the caller to give up, however many go unanswered. */
void tcp_probe_peer(int fd);

#endif
