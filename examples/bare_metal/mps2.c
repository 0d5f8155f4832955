/* The board: Arm's MPS2 with its AN386 image, a Cortex-M4 beside a LAN9118 Ethernet controller, as
 * far as QEMU emulates it. */
#include "board.h"

/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
#define LAN(at) (*(volatile uint32_t *)(0x40200000U + (at)))
enum { RX_DATA = 0, TX_DATA = 0x20, RX_STATUS = 0x40, TX_CONFIG = 0x70, RX_FIFO = 0x7c };
enum { COUNTER = 0x9c, MAC_COMMAND = 0xa4, MAC_DATA = 0xa8 };
enum { MAC_CONTROL = 1, MAC_ADDRESS_HIGH, MAC_ADDRESS_LOW };
enum { TICKS_PER_MICROSECOND = 25, CHECK_SEQUENCE = 4 };

static void set_mac_register(uint32_t index, uint32_t value)
{
    const uint32_t busy = UINT32_C(1) << 31;
    LAN(MAC_DATA) = value;
    LAN(MAC_COMMAND) = busy | index;
    while (LAN(MAC_COMMAND) & busy)
        continue;
}

void board_start(uint8_t mac[6], uint8_t seed[CN_SEED_SIZE])
{
    enum { RECEIVER_ON = 4, TRANSMITTER_ON = 8, SEND_AND_KEEP_NO_STATUS = 6 };
    set_mac_register(MAC_ADDRESS_LOW, mac[0] = 2); /* 02:00:00:00:00:00 */
    set_mac_register(MAC_ADDRESS_HIGH, 0);
    set_mac_register(MAC_CONTROL, RECEIVER_ON | TRANSMITTER_ON);
    LAN(TX_CONFIG) = SEND_AND_KEEP_NO_STATUS;
    /* This board has no source of randomness. A real one must: the seed keys sequence numbers. */
    for (size_t i = 0; i < CN_SEED_SIZE; i++)
        seed[i] = (uint8_t)LAN(COUNTER);
}

/* The counter wraps in under three minutes, which board_wait does not let pass unseen. */
cn_time board_microseconds(void)
{
    static uint64_t ticks;
    ticks += LAN(COUNTER) - (uint32_t)ticks;
    return ticks / TICKS_PER_MICROSECOND;
}

static bool has_frame(void)
{
    return LAN(RX_FIFO) >> 16 & 0xff;
}

size_t board_receive(uint32_t frame[FRAME_SIZE / 4])
{
    size_t length = has_frame() ? LAN(RX_STATUS) >> 16 & 0x3fff : 0;
    for (size_t at = 0; at < length; at += 4)
        frame[at % FRAME_SIZE / 4] = LAN(RX_DATA);
    return length > CHECK_SEQUENCE && length <= FRAME_SIZE ? length - CHECK_SEQUENCE : 0;
}

void board_send(const uint32_t frame[FRAME_SIZE / 4], size_t length)
{
    enum { FIRST_AND_LAST_PIECE = 0x3000 };
    LAN(TX_DATA) = FIRST_AND_LAST_PIECE | (uint32_t)length;
    LAN(TX_DATA) = (uint32_t)length;
    for (size_t at = 0; at < length; at += 4)
        LAN(TX_DATA) = frame[at / 4];
}

void board_wait(cn_time deadline)
{
    while (board_microseconds() < deadline && !has_frame())
        continue;
}
