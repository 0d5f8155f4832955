/* The host's /etc/hosts. */
#ifndef DNS_HOSTS_FILE_H
#define DNS_HOSTS_FILE_H

#include <catenet/address.h>
#include <sys/stat.h>

#define HOSTS_PATH "/etc/hosts"

struct hosts_entry {
    const char *name;
    struct cn_address address;
};

/* Zeroed, it has not been read yet. */
struct hosts_file {
    char *text; /* which the names lie in */
    struct hosts_entry *by_name, *by_address;
    size_t count;
    struct stat as_read;
};

/* Reads the file if it has changed. If it is a link that leads nowhere, as it may from inside the
 * sandbox, what was read before is kept. Complains of one that is too long. */
void hosts_file_refresh(struct hosts_file *hosts);
void hosts_file_free(struct hosts_file *hosts);

/* The entries for a name in any letter case, or for an address, in the file's order. */
struct hosts_range {
    const struct hosts_entry *first;
    size_t count;
};

struct hosts_range hosts_file_find_name(const struct hosts_file *hosts, const char *name);
struct hosts_range hosts_file_find_address(const struct hosts_file *hosts,
                                           const struct cn_address *address);

#endif
