#include "dns/nsswitch.h"

#include "os/file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\r"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

enum { LONGEST_FILE = 1 << 20 };

struct services {
    bool myhostname;     /* it answers by itself, so it may stay */
    bool beyond_files;   /* there is one that asks a server or a daemon */
    bool resolved_first; /* and the first of "resolve" and "dns" is the former */
    bool has_dns;
};

static void note_service(struct services *services, const char *name)
{
    if (strcasecmp(name, "myhostname") == 0)
        services->myhostname = true;
    else if (strcasecmp(name, "files") != 0)
        services->beyond_files = true;
    services->has_dns |= strcasecmp(name, "dns") == 0;
    services->resolved_first |= !services->has_dns && strcasecmp(name, "resolve") == 0;
}

/* False, and it leaves the line alone, if that is for another database. */
static bool read_hosts_line(char *line, struct services *services)
{
    line += strspn(line, BLANKS BYTE_ORDER_MARK);
    if (strncasecmp(line, "hosts", strlen("hosts")) != 0 ||
        !strchr(BLANKS ":", line[strlen("hosts")]))
        return false;
    line[strcspn(line, "#")] = '\0';
    bool in_brackets = false; /* an action, such as [NOTFOUND=return] */
    for (char *at = line; *at; at++) {
        bool closes = *at == ']';
        if ((in_brackets |= *at == '['))
            *at = ' ';
        in_brackets &= !closes;
    }
    char *rest;
    for (const char *name = strtok_r(line + strlen("hosts"), BLANKS ":", &rest); name;
         name = strtok_r(NULL, BLANKS, &rest))
        note_service(services, name);
    return true;
}

bool nsswitch_prefers_resolved(void)
{
    struct services services = {0};
    struct stat socket;
    if (stat("/run/systemd/resolve/io.systemd.Resolve", &socket))
        return false;
    char *text = file_read(NSSWITCH_PATH, LONGEST_FILE, NULL);
    for (char *rest = text, *line; (line = strsep(&rest, "\n"));)
        (void)read_hosts_line(line, &services);
    free(text);
    return services.resolved_first;
}

char *nsswitch_with_plain_dns(const char *path)
{
    char *text = file_read(path, LONGEST_FILE, NULL), *changed = NULL;
    size_t length;
    FILE *out = text ? open_memstream(&changed, &length) : NULL;
    for (char *rest = text, *line; out && (line = strsep(&rest, "\n"));) {
        struct services services = {0};
        if (read_hosts_line(line, &services))
            (void)fprintf(out, "hosts: files%s%s\n", services.myhostname ? " myhostname" : "",
                          services.beyond_files ? " dns" : "");
        else
            (void)fprintf(out, rest ? "%s\n" : "%s", line);
    }
    if (out)
        (void)fclose(out);
    free(text);
    return changed;
}
