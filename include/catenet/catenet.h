/* catenet: TCP/IP with no I/O of its own. This header brings in the whole API but for hosted.h;
 * stack.h is the place to start reading. */
#ifndef CATENET_CATENET_H
#define CATENET_CATENET_H

#include <catenet/address.h>
#include <catenet/common.h>
#include <catenet/congestion.h>
#include <catenet/counters.h>
#include <catenet/early.h>
#include <catenet/forwarding.h>
#include <catenet/interface.h>
#include <catenet/packet.h>
#include <catenet/path.h>
#include <catenet/sim.h>
#include <catenet/spread.h>
#include <catenet/stack.h>
#include <catenet/tcp.h>
#include <catenet/trace.h>
#include <catenet/udp.h>

#endif
