#include "flags/proxy_url.h"

#include "flags/values.h"
#include "os/log.h"

#include <ctype.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* RFC 3986 2.1. False if it is too long. */
static bool decode(const char *text, char out[CREDENTIAL_SIZE])
{
    size_t length = 0;
    for (; *text && length < CREDENTIAL_SIZE - 1; text++) {
        bool escaped =
            *text == '%' && isxdigit((unsigned char)text[1]) && isxdigit((unsigned char)text[2]);
        out[length++] =
            (char)(escaped ? strtol((char[]){text[1], text[2], '\0'}, NULL, 16) : *text);
        text += escaped ? 2 : 0;
    }
    out[length] = '\0';
    return !*text;
}

static void strike_out_password(char *url)
{
    char *scheme_end = strstr(url, "://"), *colon = strchr(scheme_end ? scheme_end + 1 : url, ':'),
         *at = strrchr(url, '@');
    if (colon && at && colon < at)
        memset(colon + 1, '*', (size_t)(at - colon - 1));
}

static bool take_credentials(const char *what, char *credentials, struct proxy *proxy)
{
    char *from_environment = getenv(PASSWORD_VARIABLE);
    const char *user = credentials ? strsep(&credentials, ":") : "";
    bool fits =
        decode(user, proxy->user) && decode(credentials ? credentials : "", proxy->password);
    if (from_environment) {
        if (!credentials) /* a line ending is from the file that it was kept in */
            fits &= snprintf(proxy->password, CREDENTIAL_SIZE, "%.*s",
                             (int)strcspn(from_environment, "\r\n"),
                             from_environment) < CREDENTIAL_SIZE;
        memset(from_environment, '*', strlen(from_environment));
        unsetenv(PASSWORD_VARIABLE);
    }
    if (*proxy->password && !*proxy->user)
        return complain("%s: a password%s needs a user, as in socks5://USER@HOST:1080", what,
                        credentials ? "" : ", which " PASSWORD_VARIABLE " gives,");
    return fits || complain("%s: a user name or a password has at most %d bytes", what,
                            CREDENTIAL_SIZE - 1);
}

static bool look_up(const char *what, const char *host, const char *port, struct proxy *proxy)
{
    struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM}, *found;
    uint32_t number;
    if (strspn(port, "0123456789") != strlen(port)) /* it may be a password that lacks its host */
        return complain("%s: the port is not a number, as in socks5://USER:PASSWORD@HOST:1080",
                        what);
    if (!parse_number(what, port, 1, UINT16_MAX, &number))
        return false;
    int error = getaddrinfo(host, port, &hints, &found);
    if (error)
        return complain("%s: cannot find the host '%s': %s", what, host, gai_strerror(error));
    for (const struct addrinfo *each = found; each && proxy->address_count < MOST_PROXY_ADDRESSES;
         each = each->ai_next)
        memcpy(&proxy->addresses[proxy->address_count++], each->ai_addr, each->ai_addrlen);
    freeaddrinfo(found);
    return true;
}

bool parse_proxy_url(const char *what, char *url, struct proxy *proxy)
{
    char copy[2 * 3 * CREDENTIAL_SIZE + LONGEST_VALUE];
    bool fits = (size_t)snprintf(copy, sizeof copy, "%s", url) < sizeof copy;
    strike_out_password(url);
    char *scheme = trim(copy), *rest = strstr(scheme, "://");
    if (rest)
        *rest = '\0';
    *proxy = (struct proxy){.kind = is_word(scheme, "socks5") || is_word(scheme, "socks5h") ? SOCKS5
                                    : is_word(scheme, "http")                               ? HTTP
                                                              : NO_PROXY};
    if (!fits || !rest || !proxy->kind)
        return complain(
            "%s: the value is not socks5://[USER[:PASSWORD]@]HOST:PORT, or the same with http://",
            what);
    rest += strlen("://");
    char *at = strrchr(rest, '@'), *host = at ? at + 1 : rest;
    if (at)
        *at = '\0';
    host[strcspn(host, "/")] = '\0';
    char *bracket = *host == '[' ? strchr(++host, ']') : NULL,
         *port = strchr(bracket ? bracket : host, ':');
    if (bracket)
        *bracket = '\0';
    if (port)
        *port++ = '\0';
    return take_credentials(what, at ? rest : NULL, proxy) &&
           look_up(what, host,
                   port                    ? port
                   : proxy->kind == SOCKS5 ? "1080"
                                           : "80",
                   proxy);
}
