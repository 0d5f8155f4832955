#include "gateway/policy/proxy.h"

#include "base/address.h"
#include "base/util.h"
#include "report/units.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

enum {
    SOCKS_VERSION = 5,
    LOGIN_VERSION = 1,
    NO_LOGIN = 0,
    PASSWORD_LOGIN = 2,
    CONNECT = 1,
    UDP_ASSOCIATE = 3
};
enum { TYPE_IPV4 = 1, TYPE_NAME = 3, TYPE_IPV6 = 4, REPLY_PREAMBLE = 3 };
enum { LONGEST_HTTP_REPLY = 16 << 10 };

static size_t put_counted(uint8_t *out, const char *text)
{
    out[0] = (uint8_t)strnlen(text, UINT8_MAX);
    memcpy(out + 1, text, out[0]);
    return 1U + out[0];
}

size_t socks_emit_address(uint8_t *out, const struct far_end *far_end)
{
    const struct cn_address *address = &far_end->endpoint.address;
    out[0] = far_end->name ? TYPE_NAME : address->family == CN_IPV4 ? TYPE_IPV4 : TYPE_IPV6;
    size_t length = far_end->name ? put_counted(out + 1, far_end->name) : address_size(address);
    if (!far_end->name)
        memcpy(out + 1, address->bytes, length);
    store16(out + 1 + length, far_end->endpoint.port);
    return 1 + length + 2;
}

size_t socks_parse_address(const uint8_t *data, size_t length, struct cn_endpoint *endpoint)
{
    size_t size = data[0] == TYPE_IPV4   ? 4
                  : data[0] == TYPE_IPV6 ? 16
                  : data[0] == TYPE_NAME ? 1U + data[1]
                                         : 0;
    *endpoint = (struct cn_endpoint){0};
    if (size && length >= 1 + size + 2) {
        if (data[0] != TYPE_NAME)
            address_load(&endpoint->address, data[0] == TYPE_IPV4 ? CN_IPV4 : CN_IPV6, data + 1);
        endpoint->port = load16(data + 1 + size);
    }
    return size ? 1 + size + 2 : 0;
}

/* RFC 4648 4. musl has no function for it. */
static void base64_encode(char *out, const uint8_t *bytes, size_t length)
{
    static const char digits[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=";
    for (size_t at = 0; at < length; at += 3) {
        uint8_t group[4] = {0};
        size_t count = min_size(length - at, 3);
        memcpy(group, bytes + at, count);
        for (size_t i = 0; i < 4; i++)
            *out++ = digits[i <= count ? load32(group) >> (26 - 6 * i) & 63 : 64];
    }
    *out = '\0';
}

static size_t emit_http_request(char *out, size_t size, const struct proxy *proxy,
                                const struct far_end *far_end)
{
    char target[CREDENTIAL_SIZE + 8], pair[2 * CREDENTIAL_SIZE],
        encoded[sizeof pair * 4 / 3 + 4] = "";
    if (far_end->name)
        (void)snprintf(target, sizeof target, "%s:%u", far_end->name, far_end->endpoint.port);
    else
        (void)snprintf(target, sizeof target, "%s", text_of_endpoint(&far_end->endpoint).chars);
    int pair_length = snprintf(pair, sizeof pair, "%s:%s", proxy->user, proxy->password);
    if (*proxy->user)
        base64_encode(encoded, (const uint8_t *)pair, (size_t)pair_length);
    return (size_t)snprintf(out, size, "CONNECT %s HTTP/1.1\r\nHost: %s\r\n%s%s%s\r\n", target,
                            target, *encoded ? "Proxy-Authorization: Basic " : "", encoded,
                            *encoded ? "\r\n" : "");
}

void proxy_handshake_begin(struct proxy_handshake *handshake, const struct proxy *proxy,
                           const struct far_end *far_end)
{
    *handshake = (struct proxy_handshake){
        .proxy = proxy, .request = {SOCKS_VERSION, far_end ? CONNECT : UDP_ASSOCIATE}};
    const struct far_end anywhere = {.endpoint.address.family = CN_IPV4};
    handshake->request_length =
        proxy->kind == HTTP && far_end
            ? emit_http_request((char *)handshake->request, sizeof handshake->request, proxy,
                                far_end)
            : REPLY_PREAMBLE + socks_emit_address(handshake->request + REPLY_PREAMBLE,
                                                  far_end ? far_end : &anywhere);
}

static enum cn_error fail(struct proxy_handshake *handshake, const char *fault)
{
    handshake->fault = fault;
    return CN_ERR_NET_UNREACHABLE;
}

/* Each message is small, and the first in its socket's buffer. */
static enum cn_error say(struct proxy_handshake *handshake, int fd, const void *message,
                         size_t length, unsigned next_state)
{
    handshake->state = next_state;
    handshake->received = 0;
    return send(fd, message, length, MSG_NOSIGNAL) == (ssize_t)length
               ? CN_OK
               : fail(handshake, "closed the connection");
}

static enum cn_error no_bytes(struct proxy_handshake *handshake, ssize_t result)
{
    return result < 0 && errno == EAGAIN ? CN_ERR_AGAIN : fail(handshake, "closed the connection");
}

static enum cn_error await(struct proxy_handshake *handshake, int fd, size_t length)
{
    while (handshake->received < length) {
        ssize_t got =
            recv(fd, handshake->reply + handshake->received, length - handshake->received, 0);
        if (got <= 0)
            return no_bytes(handshake, got);
        handshake->received += (size_t)got;
    }
    return CN_OK;
}

static enum cn_error log_in(struct proxy_handshake *handshake, int fd)
{
    uint8_t message[1 + 2 * CREDENTIAL_SIZE] = {LOGIN_VERSION};
    size_t length = 1 + put_counted(message + 1, handshake->proxy->user);
    length += put_counted(message + length, handshake->proxy->password);
    return say(handshake, fd, message, length, AWAITING_LOGIN);
}

static enum cn_error negotiate(struct proxy_handshake *handshake, int fd)
{
    bool has_user = *handshake->proxy->user;
    if (handshake->state == STARTING)
        return say(handshake, fd,
                   (uint8_t[]){SOCKS_VERSION, 1 + has_user, NO_LOGIN, PASSWORD_LOGIN},
                   3U + has_user, AWAITING_METHOD);
    enum cn_error error = await(handshake, fd, 2);
    if (error)
        return error;
    if (handshake->state == AWAITING_METHOD && handshake->reply[0] != SOCKS_VERSION)
        return fail(handshake, "does not speak SOCKS5");
    if (handshake->reply[1] == 0)
        return say(handshake, fd, handshake->request, handshake->request_length, AWAITING_REPLY);
    if (handshake->state == AWAITING_LOGIN)
        return fail(handshake, "refused the user name or the password");
    return handshake->reply[1] == PASSWORD_LOGIN && has_user
               ? log_in(handshake, fd)
               : fail(handshake, "wants a login that we have not got");
}

/* RFC 1928 6. */
static enum cn_error socks_continue(struct proxy_handshake *handshake, int fd)
{
    static const enum cn_error meanings[] = {CN_OK,
                                             CN_ERR_REFUSED,
                                             CN_ERR_PROHIBITED,
                                             CN_ERR_NET_UNREACHABLE,
                                             CN_ERR_HOST_UNREACHABLE,
                                             CN_ERR_REFUSED,
                                             CN_ERR_TIMED_OUT};
    const uint8_t *reply = (const uint8_t *)handshake->reply;
    enum cn_error error = CN_OK;
    while (!error && handshake->state != AWAITING_REPLY)
        error = negotiate(handshake, fd);
    if (error || (error = await(handshake, fd, 2)))
        return error;
    if (reply[0] != SOCKS_VERSION)
        return fail(handshake, "does not speak SOCKS5");
    if (reply[1] != 0)
        return reply[1] < COUNT_OF(meanings)
                   ? meanings[reply[1]]
                   : fail(handshake, "does not support what we asked for");
    if ((error = await(handshake, fd, REPLY_PREAMBLE + 2)))
        return error;
    size_t length = socks_parse_address(reply + REPLY_PREAMBLE, 2, &handshake->bound);
    error = length ? await(handshake, fd, REPLY_PREAMBLE + length)
                   : fail(handshake, "does not speak SOCKS5");
    if (!error)
        (void)socks_parse_address(reply + REPLY_PREAMBLE, length, &handshake->bound);
    return error;
}

/* 0 if it is no HTTP. */
static long http_status(const char *reply)
{
    return strncmp(reply, "HTTP/1.", 7) == 0 ? strtol(reply + strlen("HTTP/1.1"), NULL, 10) : 0;
}

static enum cn_error http_outcome(struct proxy_handshake *handshake)
{
    long status = http_status(handshake->reply);
    if (status == 0 || status == 401 || status == 407)
        return fail(handshake, status ? "wants a user name and a password that it accepts"
                                      : "does not speak HTTP");
    return status / 100 == 2 ? CN_OK
           : status == 403   ? CN_ERR_PROHIBITED
           : status == 504   ? CN_ERR_TIMED_OUT
                             : CN_ERR_REFUSED;
}

/* Returns whether the final reply has ended. Interim ones are passed over (RFC 9110 15.2). */
static bool take_http_byte(struct proxy_handshake *handshake, uint8_t byte)
{
    size_t at = handshake->received++ - handshake->interim_length;
    if (at + 1 < sizeof handshake->reply)
        handshake->reply[at] = (char)byte;
    if (byte != '\r')
        handshake->last_bytes = handshake->last_bytes << 8 | byte;
    if ((handshake->last_bytes & 0xffff) != ('\n' << 8 | '\n'))
        return false;
    if (http_status(handshake->reply) / 100 != 1)
        return true;
    memset(handshake->reply, 0, sizeof handshake->reply);
    handshake->last_bytes = 0;
    handshake->interim_length = handshake->received;
    return false;
}

/* The far end's first bytes may follow the empty line, so we look before we take. */
static enum cn_error http_continue(struct proxy_handshake *handshake, int fd)
{
    enum cn_error error =
        handshake->state == STARTING
            ? say(handshake, fd, handshake->request, handshake->request_length, AWAITING_REPLY)
            : CN_OK;
    for (bool ended = false; !error && !ended;) {
        uint8_t bytes[1024];
        ssize_t seen = recv(fd, bytes, sizeof bytes, MSG_PEEK), taken = 0;
        if (seen <= 0)
            return no_bytes(handshake, seen);
        while (taken < seen && !ended)
            ended = take_http_byte(handshake, bytes[taken++]);
        if (recv(fd, bytes, (size_t)taken, 0) != taken || handshake->received > LONGEST_HTTP_REPLY)
            error = fail(handshake, "does not speak HTTP");
    }
    return error ? error : http_outcome(handshake);
}

enum cn_error proxy_handshake_continue(struct proxy_handshake *handshake, int fd)
{
    return handshake->proxy->kind == HTTP ? http_continue(handshake, fd)
                                          : socks_continue(handshake, fd);
}
