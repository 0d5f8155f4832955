/* A proxy's replies, SOCKS5 and HTTP, arriving in any pieces. */
#include "gateway/policy/proxy.h"
#include "support/input.h"

#include <sys/socket.h>
#include <unistd.h>

void fuzz(struct input *input)
{
    uint32_t setup = take_number(input, 1);
    struct proxy proxy = {.kind = setup & 1 ? HTTP : SOCKS5, .user = {setup & 2 ? 'u' : '\0'}};
    struct far_end far_end = {{cn_ipv4(192, 0, 2, 1), 80}, setup & 4 ? "example.org" : NULL};
    struct proxy_handshake handshake;
    int ends[2];
    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
    proxy_handshake_begin(&handshake, &proxy, setup & 8 && proxy.kind == SOCKS5 ? NULL : &far_end);
    while (proxy_handshake_continue(&handshake, ends[0]) == CN_ERR_AGAIN && input->length) {
        struct stretch piece = take_stretch(input);
        struct cn_endpoint sender;
        if (piece.length >= 2) /* as in front of a datagram */
            (void)socks_parse_address(piece.data, piece.length, &sender);
        REQUIRE(write(ends[1], piece.data, piece.length) == (ssize_t)piece.length);
    }
    close(ends[0]);
    close(ends[1]);
}
