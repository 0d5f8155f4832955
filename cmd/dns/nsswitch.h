/* The "hosts" line of nsswitch.conf(5), which says where glibc looks for a name. */
#ifndef DNS_NSSWITCH_H
#define DNS_NSSWITCH_H

#include <stdbool.h>

#define NSSWITCH_PATH "/etc/nsswitch.conf"
#define NSSWITCH_VENDOR_PATH "/usr/etc/nsswitch.conf" /* openSUSE's, when the other is absent */

/* Whether the host's programs ask systemd-resolved before the servers in resolv.conf. */
bool nsswitch_prefers_resolved(void);

/* The file's text, with DNS in place of every service that would ask a daemon for a name. The
 * caller frees it. NULL if it cannot be read. */
char *nsswitch_with_plain_dns(const char *path);

#endif
