#include "drill/socket_options.h"

#include "support/pair.h"

#include <errno.h>
#include <inttypes.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#define AT_SOCKET(name) (1000 + (name))

int errno_for(enum cn_error error)
{
    static const int numbers[] = {
        [-CN_ERR_AGAIN] = EAGAIN,
        [-CN_ERR_IN_USE] = EADDRINUSE,
        [-CN_ERR_CLOSING] = EPIPE,
        [-CN_ERR_ABORTED] = ECONNABORTED,
        [-CN_ERR_REFUSED] = ECONNREFUSED,
        [-CN_ERR_RESET] = ECONNRESET,
        [-CN_ERR_TIMED_OUT] = ETIMEDOUT,
        [-CN_ERR_NET_UNREACHABLE] = ENETUNREACH,
        [-CN_ERR_HOST_UNREACHABLE] = EHOSTUNREACH,
        [-CN_ERR_PROTOCOL_UNREACHABLE] = ENOPROTOOPT,
        [-CN_ERR_PROHIBITED] = EHOSTUNREACH,
        [-CN_ERR_TIME_EXCEEDED] = EHOSTUNREACH,
        [-CN_ERR_PARAMETER_PROBLEM] = EPROTO,
    };
    return error == CN_OK ? 0 : numbers[-error] ? numbers[-error] : EINVAL;
}

int socket_take_error(const struct world *world, struct socket *socket, int64_t expected)
{
    enum cn_error error =
        socket->tcp && !socket->error_taken ? status_of(socket->tcp).error : CN_OK;
    socket->error_taken |= error != CN_OK;
    if (error == CN_ERR_RESET && socket->last_state == CN_TCP_CLOSE_WAIT)
        return world->options->loose && expected == ECONNRESET ? ECONNRESET : EPIPE;
    return errno_for(error);
}

static int64_t option_of(const struct call *call)
{
    int64_t level = call->arguments[1].value, name = call->arguments[2].value;
    return level == SOL_SOCKET ? AT_SOCKET(name) : level == IPPROTO_TCP ? name : -1;
}

static uint32_t flag_for(int64_t option)
{
    return option == TCP_NODELAY               ? CN_TCP_NO_DELAY
           : option == TCP_FASTOPEN            ? CN_TCP_FAST_OPEN
           : option == AT_SOCKET(SO_KEEPALIVE) ? CN_TCP_KEEP_ALIVE
                                               : 0;
}

/* False for an option that we do not know. */
static bool read_option(const struct socket *socket, int64_t option, int64_t *value)
{
    const struct cn_tcp_options *options = &socket->options;
    struct cn_tcp_status status = {.send_mss = options->max_segment ? options->max_segment : 536U,
                                   .send_buffer = options->send_buffer,
                                   .receive_buffer = options->receive_buffer};
    if (socket->tcp)
        status = status_of(socket->tcp);
    const int64_t values[][2] = {
        {AT_SOCKET(SO_REUSEADDR), socket->reuse_address},
        {AT_SOCKET(SO_ERROR), 0},
        {AT_SOCKET(SO_RCVBUF), status.receive_buffer},
        {AT_SOCKET(SO_SNDBUF), status.send_buffer},
        {AT_SOCKET(SO_LINGER), socket->linger_on},
        {TCP_MAXSEG, status.send_mss},
        {TCP_USER_TIMEOUT, options->user_timeout_ms},
        {TCP_KEEPIDLE, options->keep_alive_idle_ms / 1000},
        {TCP_KEEPINTVL, options->keep_alive_interval_ms / 1000},
        {TCP_KEEPCNT, options->keep_alive_count},
        {TCP_NOTSENT_LOWAT, options->unsent_limit},
        {AT_SOCKET(SO_MAX_PACING_RATE), (int64_t)options->max_pacing_rate},
    };
    *value = (options->flags & flag_for(option)) != 0;
    for (size_t i = 0; i < sizeof values / sizeof *values; i++)
        if (values[i][0] == option) {
            *value = values[i][1];
            return true;
        }
    return flag_for(option) != 0;
}

bool socket_option_known(const struct call *call, bool reading)
{
    int64_t value;
    return read_option(&(struct socket){0}, option_of(call), &value) &&
           ((reading && call->arguments[3].kind == ELLIPSIS) ||
            call->arguments[3].kind ==
                (option_of(call) == AT_SOCKET(SO_LINGER) ? STRUCT : POINTER));
}

int64_t call_getsockopt(struct world *world, struct attempt *attempt)
{
    const struct argument *expected = &attempt->call->arguments[3];
    int64_t option = option_of(attempt->call), value;
    (void)read_option(attempt->socket, option, &value);
    if (option == AT_SOCKET(SO_ERROR))
        value = socket_take_error(world, attempt->socket, expected->value);
    bool ignored = expected->kind == ELLIPSIS ||
                   (world->options->loose &&
                    (option == AT_SOCKET(SO_RCVBUF) || option == AT_SOCKET(SO_SNDBUF)));
    if (!ignored &&
        (value != expected->value ||
         (expected->kind == STRUCT && attempt->socket->linger_seconds != expected->second)))
        FAIL(world, "expected the option to be %" PRId64 ", got %" PRId64, expected->value, value);
    return 0;
}

static void write_option(struct cn_tcp_options *options, int64_t option, uint32_t value)
{
    options->flags = value ? options->flags | flag_for(option) : options->flags & ~flag_for(option);
    if (option == AT_SOCKET(SO_RCVBUF))
        options->receive_buffer = value;
    else if (option == AT_SOCKET(SO_SNDBUF))
        options->send_buffer = value;
    else if (option == TCP_MAXSEG)
        options->max_segment = (uint16_t)value;
    else if (option == TCP_USER_TIMEOUT)
        options->user_timeout_ms = value;
    else if (option == TCP_KEEPIDLE)
        options->keep_alive_idle_ms = value * 1000;
    else if (option == TCP_KEEPINTVL)
        options->keep_alive_interval_ms = value * 1000;
    else if (option == TCP_KEEPCNT)
        options->keep_alive_count = (uint16_t)value;
    else if (option == TCP_NOTSENT_LOWAT)
        options->unsent_limit = value;
    else if (option == AT_SOCKET(SO_MAX_PACING_RATE))
        options->max_pacing_rate = value;
}

int64_t call_setsockopt(struct world *world, struct attempt *attempt)
{
    (void)world;
    struct socket *socket = attempt->socket;
    const struct argument *given = &attempt->call->arguments[3];
    int64_t option = option_of(attempt->call);
    if (option == AT_SOCKET(SO_ERROR))
        return -ENOPROTOOPT;
    bool is_switch = option == TCP_NODELAY || option == AT_SOCKET(SO_KEEPALIVE) ||
                     option == AT_SOCKET(SO_REUSEADDR) || option == AT_SOCKET(SO_LINGER);
    if ((given->value < 0 && !is_switch) ||
        (option == TCP_MAXSEG && given->value && (given->value < 88 || given->value > INT16_MAX)))
        return -EINVAL;
    if (option == AT_SOCKET(SO_REUSEADDR))
        socket->reuse_address = given->value;
    if (option == AT_SOCKET(SO_LINGER)) {
        socket->linger_on = given->value != 0;
        socket->linger_seconds = given->second;
    }
    write_option(&socket->options, option, (uint32_t)given->value);
    if (socket->listener)
        return -errno_for(cn_listener_set_options(socket->listener, &socket->options));
    return socket->tcp ? -errno_for(cn_tcp_set_options(socket->tcp, &socket->options)) : 0;
}
