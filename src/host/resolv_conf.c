#include "host/resolv_conf.h"

#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define SPACE " \t\r\n"

/* getaddrinfo, because it understands "fe80::1%eth0". */
static void add_server(struct resolv_conf *conf, const char *text)
{
    struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                             .ai_socktype = SOCK_DGRAM},
                    *found;
    if (!text || conf->server_count == MOST_NAME_SERVERS ||
        getaddrinfo(text, "53", &hints, &found) != 0)
        return;
    memcpy(&conf->servers[conf->server_count++], found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
}

static void add_other_line(struct resolv_conf *conf, const char *keyword, const char *rest)
{
    size_t used = strlen(conf->other_lines), room = sizeof conf->other_lines - used;
    if ((size_t)snprintf(conf->other_lines + used, room, "%s %s\n", keyword, rest) >= room)
        conf->other_lines[used] = '\0';
}

static void parse_line(struct resolv_conf *conf, char *line)
{
    static const char *const passed_on[] = {"search", "domain", "options"};

    line[strcspn(line, "#;")] = '\0';
    char *rest, *keyword = strtok_r(line, SPACE, &rest);
    if (!keyword)
        return;
    if (strcasecmp(keyword, "nameserver") == 0)
        add_server(conf, strtok_r(NULL, SPACE, &rest));
    for (size_t i = 0; i < sizeof passed_on / sizeof *passed_on; i++)
        if (strcasecmp(keyword, passed_on[i]) == 0)
            add_other_line(conf, passed_on[i], rest);
}

/* All that matters is ASCII, so dropping other bytes undoes a byte-order mark, and UTF-16. */
static void parse_file(struct resolv_conf *conf, FILE *file)
{
    char line[sizeof conf->other_lines];
    size_t length = 0;
    for (int byte = 0; byte != EOF;) {
        byte = getc(file);
        if (byte == EOF || byte == '\n' || byte == '\r') {
            line[length] = '\0';
            parse_line(conf, line);
            length = 0;
        } else if (byte > 0 && byte < 0x80 && length + 1 < sizeof line) {
            line[length++] = (char)byte;
        }
    }
}

static bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino && a->st_size == b->st_size &&
           a->st_ctim.tv_sec == b->st_ctim.tv_sec && a->st_ctim.tv_nsec == b->st_ctim.tv_nsec;
}

void resolv_conf_refresh(struct resolv_conf *conf)
{
    struct stat now = {0};
    bool exists = stat(RESOLV_CONF_PATH, &now) == 0;
    if (conf->server_count && same_file(&now, &conf->as_read))
        return;
    FILE *file = fopen(RESOLV_CONF_PATH, "re");
    if (!file && exists && conf->server_count) /* out of descriptors, perhaps: try next time */
        return;
    *conf = (struct resolv_conf){.as_read = now};
    if (file) {
        parse_file(conf, file);
        (void)fclose(file);
    }
    if (conf->server_count == 0)
        add_server(conf, "127.0.0.1");
}
