#include "os/listeners.h"

#include "os/file.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>

bool listeners_open(struct listeners *listeners)
{
    static const char *const paths[2][2] = {
        {"/proc/thread-self/net/tcp", "/proc/thread-self/net/tcp6"},
        {"/proc/thread-self/net/udp", "/proc/thread-self/net/udp6"}};
    for (size_t udp = 0; udp < 2; udp++) {
        listeners->tables[udp][1] = fopen(paths[udp][1], "re");
        if (!(listeners->tables[udp][0] = fopen(paths[udp][0], "re")))
            return false;
    }
    return true;
}

void listeners_close(struct listeners *listeners)
{
    for (size_t i = 0; i < 4; i++)
        if (listeners->tables[i / 2][i % 2])
            (void)fclose(listeners->tables[i / 2][i % 2]);
    *listeners = (struct listeners){0};
}

/* A row is "NUMBER: ADDRESS:PORT ADDRESS:PORT STATE ...". TCP's listeners come first, so its
 * connections, which may be very many, are not read. */
static void read_table(FILE *table, bool udp, struct port_set *ports)
{
    char row[512];
    (void)fflush(table); /* or the C library might show what it has buffered again */
    rewind(table);
    while (fgets(row, sizeof row, table)) {
        char *number = strchr(row, ':'), *local = number ? strchr(number + 1, ':') : NULL,
             *remote = local ? strchr(local + 1, ':') : NULL;
        if (!remote)
            continue;
        (void)strtoul(remote + 1, &remote, 16);
        if (strtoul(remote, NULL, 16) == (udp ? TCP_CLOSE : TCP_LISTEN))
            port_set_add(ports, (uint16_t)strtoul(local + 1, NULL, 16));
        else if (!udp)
            return;
    }
}

void listeners_read(const struct listeners *listeners, bool udp, struct port_set *ports)
{
    for (size_t family = 0; family < 2; family++)
        if (listeners->tables[udp][family])
            read_table(listeners->tables[udp][family], udp, ports);
}

void ephemeral_ports(uint16_t *first, uint16_t *last)
{
    char *text = file_read("/proc/sys/net/ipv4/ip_local_port_range", 64, NULL), *at = text;
    *first = text ? (uint16_t)strtoul(at, &at, 10) : 32768; /* Linux's default */
    *last = text ? (uint16_t)strtoul(at, &at, 10) : 60999;
    free(text);
}
