/* lwIP set up for speed: TCP over IPv4 alone, no locks, checks or statistics, and memory from
 * pools.
 */
#ifndef BENCH_LWIPOPTS_H
#define BENCH_LWIPOPTS_H

#define NO_SYS 1
#define LWIP_TIMERS 0
#define SYS_LIGHTWEIGHT_PROT 0
#define LWIP_NETCONN 0
#define LWIP_SOCKET 0
#define LWIP_NOASSERT 1
#define LWIP_STATS 0

#define LWIP_SINGLE_NETIF 1
#define LWIP_ETHERNET 0
#define LWIP_ARP 0
#define LWIP_ICMP 0
#define LWIP_UDP 0
#define IP_FRAG 0
#define IP_REASSEMBLY 0

#define LWIP_CHKSUM_ALGORITHM 2
#define LWIP_CHECKSUM_ON_COPY 1

#define MEM_USE_POOLS 1
#define MEMP_USE_CUSTOM_POOLS 1
#define MEM_ALIGNMENT 8
#define PBUF_POOL_SIZE 1024
#define MEMP_NUM_TCP_PCB 10100
#define MEMP_NUM_TCP_SEG 16384

/* A window of 64 KiB stays in the processor's cache. */
#define TCP_MSS 1460
#define TCP_WND 65536
#define TCP_SND_BUF TCP_WND
#define TCP_SNDLOWAT 8192
#define TCP_SND_QUEUELEN 4096
#define LWIP_WND_SCALE 1
#define TCP_RCV_SCALE 4
#define TCP_MSL 1

#endif
