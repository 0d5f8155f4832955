#include "os/tcp_liveness.h"

#include "base/util.h"
#include "os/socket.h"

#include <linux/tcp.h>
#include <netinet/in.h>

enum { MOST_IDLE_SECONDS = 32767, MOST_PROBES = 127, TICK_MS = 10, STATE_CLOSED = 7 }; /* Linux's */

static struct tcp_info info_of(int fd)
{
    struct tcp_info info = {0};
    (void)getsockopt(fd, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info});
    return info;
}

static uint32_t idle_ms(const struct tcp_info *info)
{
    return min32(info->tcpi_last_ack_recv, info->tcpi_last_data_recv);
}

/* The kernel probes no sooner than after an idle second. Once both ends have closed there is nobody
 * to ask, though data may still wait to be read. */
bool tcp_peer_is_heard(int fd, cn_time within)
{
    struct tcp_info info = info_of(fd);
    bool has_data = info.tcpi_unacked || info.tcpi_notsent_bytes;
    return info.tcpi_state == STATE_CLOSED ||
           idle_ms(&info) * CN_MILLISECOND <= max64(within + TICK_MS * CN_MILLISECOND, CN_SECOND) ||
           (has_data && !info.tcpi_retransmits && !info.tcpi_probes);
}

/* Setting the idle time restarts the timer, which is due at once if that time has passed. */
void tcp_probe_peer(int fd)
{
    struct tcp_info info = info_of(fd);
    socket_set(fd, IPPROTO_TCP, TCP_KEEPCNT, MOST_PROBES);
    socket_set(fd, IPPROTO_TCP, TCP_KEEPIDLE,
               (int)min32(max32(idle_ms(&info) / 1000, 1), MOST_IDLE_SECONDS));
}
