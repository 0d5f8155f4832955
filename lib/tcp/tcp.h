/* TCP, as the rest of the stack sees it. */
#ifndef TCP_TCP_H
#define TCP_TCP_H

#include "ip/datagram.h"
#include "tcp/core/layer.h"

#include <catenet/tcp.h>

/* tcp.c. `layer` must be zeroed. */
void tcp_layer_init(struct tcp_layer *layer, struct ip_layer *ip,
                    const struct cn_stack_options *options);
void tcp_layer_destroy(struct tcp_layer *layer);
void tcp_note_time(struct tcp_layer *layer);

/* user/connect.c */
enum cn_error tcp_connect(struct tcp_layer *layer, const struct cn_endpoint *local,
                          const struct cn_endpoint *remote, const struct cn_tcp_options *options,
                          cn_tcp **tcp);

/* user/listen.c */
enum cn_error tcp_listen(struct tcp_layer *layer, const struct cn_endpoint *local,
                         const struct cn_listen_options *options, cn_listener **listener);

/* input.c */
void tcp_input(struct tcp_layer *layer, const struct datagram *datagram);

/* fast_input.c: takes the first of `count` frames and perhaps some of its length that follow, and
 * returns how many. That is 0, with nothing done, if the first must take the way through ip_input.
 */
size_t tcp_fast_input(struct tcp_layer *layer, const cn_interface *iface,
                      const struct cn_frame *frames, size_t count);

/* icmp_error.c */
void tcp_icmp_error(struct tcp_layer *layer, const struct ip_report *report);

/* fast_output.c: false, with nothing done, if the connection needs output.c's turn. */
bool tcp_fast_turn(cn_tcp *tcb);

/* output.c: gives the next connection that is awake a turn. False if there is none. */
bool tcp_output(struct tcp_layer *layer);

#endif
