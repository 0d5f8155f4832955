/* What lwIP asks of a compiler. */
#ifndef BENCH_ARCH_CC_H
#define BENCH_ARCH_CC_H

#include <arpa/inet.h>
#include <stdlib.h>

#define LWIP_DONT_PROVIDE_BYTEORDER_FUNCTIONS
#define lwip_htonl htonl
#define lwip_htons htons
#define LWIP_RAND() ((uint32_t)random())

#endif
