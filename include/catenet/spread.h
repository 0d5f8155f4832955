/* Spreading one host's traffic over several stacks, such as one for each thread. Give every stack
 * the same addresses, MAC and listeners, and each packet to stack number `hash % count`.
 *
 * The hash is keyed, so strangers cannot aim at one stack, and is the same in both directions, on
 * every machine, and in every release. */
#ifndef CATENET_SPREAD_H
#define CATENET_SPREAD_H

#include <catenet/interface.h>
#include <catenet/packet.h>
#include <catenet/stack.h>

/* The hash of the flow between two endpoints of one family; never 0. To open a connection from a
 * given stack, try local ports until this names that stack. */
CN_API uint32_t cn_flow_hash(const uint8_t seed[CN_SEED_SIZE], const struct cn_endpoint *a,
                             const struct cn_endpoint *b);

/* The cn_flow_hash of a TCP or UDP packet, or of the packet that an ICMP error quotes. For a
 * fragment, another protocol, or IPv6 extension headers that a host would refuse, the ports count
 * as 0. So a flow that is fragmented may be split between two stacks, as it is by a network card.
 *
 * Returns 0 for what every stack should see, which is ARP and IPv6 neighbour advertisements, and
 * for what is not IP at all. */
CN_API uint32_t cn_frame_hash(const uint8_t seed[CN_SEED_SIZE], enum cn_link link,
                              const struct cn_frame *frame);

#endif
