/* The lines for system calls. Constants have this machine's values, and are only ever compared. */
#include "drill/errno_names.h"
#include "drill/scanner.h"
#include "drill/sockets.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/sockios.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#define NAMED(name)                                                                                \
    {                                                                                              \
#name, name                                                                                \
    }

static const struct {
    const char *name;
    int value;
} constants[] = {
    NAMED(AF_INET),
    NAMED(AF_INET6),
    NAMED(PF_INET),
    NAMED(PF_INET6),
    NAMED(SOCK_STREAM),
    NAMED(SOCK_NONBLOCK),
    NAMED(SOCK_CLOEXEC),
    NAMED(IPPROTO_TCP),
    NAMED(SOL_TCP),
    NAMED(SOL_SOCKET),
    NAMED(SHUT_RD),
    NAMED(SHUT_WR),
    NAMED(SHUT_RDWR),
    NAMED(MSG_PEEK),
    NAMED(MSG_OOB),
    NAMED(MSG_MORE),
    NAMED(MSG_DONTWAIT),
    NAMED(MSG_NOSIGNAL),
    NAMED(F_GETFL),
    NAMED(F_SETFL),
    NAMED(O_RDWR),
    NAMED(O_NONBLOCK),
    NAMED(SIOCINQ),
    NAMED(FIONREAD),
    NAMED(SO_REUSEADDR),
    NAMED(SO_ERROR),
    NAMED(SO_RCVBUF),
    NAMED(SO_SNDBUF),
    NAMED(SO_KEEPALIVE),
    NAMED(SO_LINGER),
    NAMED(SO_MAX_PACING_RATE),
    NAMED(TCP_NOTSENT_LOWAT),
    NAMED(TCP_NODELAY),
    NAMED(TCP_MAXSEG),
    NAMED(TCP_USER_TIMEOUT),
    NAMED(TCP_FASTOPEN),
    NAMED(TCP_KEEPIDLE),
    NAMED(TCP_KEEPINTVL),
    NAMED(TCP_KEEPCNT),
    NAMED(EWOULDBLOCK),
};

static bool constant_named(const char *name, int64_t *value)
{
    for (size_t i = 0; i < sizeof constants / sizeof *constants; i++)
        if (strcmp(name, constants[i].name) == 0) {
            *value = constants[i].value;
            return true;
        }
    for (*value = 1; *value <= EHWPOISON; ++*value)
        if (errno_name((int)*value) && strcmp(name, errno_name((int)*value)) == 0)
            return true;
    return false;
}

static bool parse_value(struct scanner *scanner, int64_t *value)
{
    *value = 0;
    do {
        struct scanner before = *scanner;
        char word[WORD_SIZE];
        int64_t part;
        if (!scan_integer(scanner, &part) &&
            !(scan_word(scanner, word) && constant_named(word, &part)))
            return scan_unknown(&before, "a number or a known constant");
        *value |= part;
    } while (scan_symbol(scanner, "|"));
    return true;
}

static bool parse_field(struct scanner *scanner, int64_t *value)
{
    char name[WORD_SIZE];
    return (!scan_word(scanner, name) || need_symbol(scanner, "=")) && parse_value(scanner, value);
}

static bool parse_argument(struct scanner *scanner, struct argument *argument)
{
    if (scan_symbol(scanner, "...")) {
        argument->kind = ELLIPSIS;
        return true;
    }
    if (scan_symbol(scanner, "[")) {
        argument->kind = POINTER;
        return parse_value(scanner, &argument->value) && need_symbol(scanner, "]");
    }
    if (!scan_symbol(scanner, "{"))
        return parse_value(scanner, &argument->value);
    argument->kind = STRUCT;
    return parse_field(scanner, &argument->value) && need_symbol(scanner, ",") &&
           parse_field(scanner, &argument->second) && need_symbol(scanner, "}");
}

static bool skip_remark(struct scanner *scanner)
{
    struct scanner before = *scanner;
    int depth = 0;
    do {
        depth += (*scanner->at == '(') - (*scanner->at == ')');
        scanner->line += *scanner->at++ == '\n';
    } while (depth > 0 && *scanner->at);
    return depth == 0 || scan_unknown(&before, "closed by a ')'");
}

static bool parse_outcome(struct scanner *scanner, struct call *call)
{
    int64_t error = 0;
    if (!need_symbol(scanner, "=") || !parse_value(scanner, &call->result) ||
        (scan_peek(scanner) == 'E' && !parse_value(scanner, &error)))
        return false;
    call->error = (int)error;
    return scan_peek(scanner) != '(' || skip_remark(scanner);
}

bool parse_call(struct scanner *scanner, struct call *call)
{
    struct scanner before = *scanner;
    char name[WORD_SIZE];
    size_t count = 0;
    *call = (struct call){0};
    if (!scan_word(scanner, name) || !(call->type = call_type_named(name)))
        return scan_unknown(&before, "a packet, an assertion or a known call");
    if (!need_symbol(scanner, "("))
        return false;
    do {
        if (!parse_argument(scanner, &call->arguments[count++]))
            return false;
    } while (count < MOST_ARGUMENTS && scan_symbol(scanner, ","));
    if (!need_symbol(scanner, ")") || !parse_outcome(scanner, call))
        return false;
    return call_is_understood(call, count) || scan_unknown(&before, "a known form of that call");
}
