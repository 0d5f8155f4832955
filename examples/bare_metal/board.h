/* What main.c needs from a board. */
#ifndef BOARD_H
#define BOARD_H

#include <catenet/stack.h>

enum { FRAME_SIZE = 1536 };

void board_start(uint8_t mac[6], uint8_t seed[CN_SEED_SIZE]);
cn_time board_microseconds(void);

/* Returns the length of the next Ethernet frame, or 0 if there is none. */
size_t board_receive(uint32_t frame[FRAME_SIZE / 4]);
void board_send(const uint32_t frame[FRAME_SIZE / 4], size_t length);

/* Returns when a frame has come, or at the deadline, or sooner. */
void board_wait(cn_time deadline);

#endif
