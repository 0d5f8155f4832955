/* The host's /etc/resolv.conf. */
#ifndef DNS_RESOLV_CONF_H
#define DNS_RESOLV_CONF_H

#include "os/socket_address.h"

#include <sys/stat.h>

#define RESOLV_CONF_PATH "/etc/resolv.conf"

enum {
    DNS_PORT = 53,
    MOST_LISTED_SERVERS = 3,                    /* as in glibc and musl */
    MOST_NAME_SERVERS = MOST_LISTED_SERVERS + 1 /* with systemd-resolved */
};

/* Zeroed, it has not been read yet. */
struct resolv_conf {
    union socket_address servers[MOST_NAME_SERVERS];
    size_t server_count;    /* at least 1, once it has been read */
    char other_lines[1024]; /* search, domain and options, each with its newline */
    char search_list[1024]; /* the domains of the last search or domain line */
    int error;              /* an errno, if it could not be read */
    struct stat as_read;
};

/* Reads the file if it has changed. With no file or no server in it, the server is this host. If
 * the host's programs ask systemd-resolved first, that is the first server. */
void resolv_conf_refresh(struct resolv_conf *conf);

#endif
