#include "dns/hosts_file.h"

#include "os/file.h"
#include "os/log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define SPACE " \t"

enum { LONGEST_FILE_MIB = 16 };

typedef int comparison(const struct hosts_entry *a, const struct hosts_entry *b);

static int compare_names(const struct hosts_entry *a, const struct hosts_entry *b)
{
    return strcasecmp(a->name, b->name);
}

static int compare_addresses(const struct hosts_entry *a, const struct hosts_entry *b)
{
    return memcmp(&a->address, &b->address, sizeof a->address);
}

/* Among equals, the one that comes first in the file. */
static int break_tie(int order, const struct hosts_entry *a, const struct hosts_entry *b)
{
    return order ? order : (a->name > b->name) - (a->name < b->name);
}

static int order_by_name(const void *a, const void *b)
{
    return break_tie(compare_names(a, b), a, b);
}

static int order_by_address(const void *a, const void *b)
{
    return break_tie(compare_addresses(a, b), a, b);
}

static void parse_line(struct hosts_file *hosts, char *line)
{
    struct cn_address address = {0};
    line[strcspn(line, "#")] = '\0';
    char *rest, *word = strtok_r(line, SPACE, &rest);
    if (!word || cn_address_parse(word, &address) != CN_OK)
        return;
    while ((word = strtok_r(NULL, SPACE, &rest))) {
        char *last = word + strlen(word) - 1;
        if (*last == '.' && last > word)
            *last = '\0';
        hosts->by_name[hosts->count++] = (struct hosts_entry){word, address};
    }
}

/* Every name follows a blank. */
static size_t most_names_in(const char *text)
{
    size_t count = 0;
    for (; *(text += strcspn(text, SPACE)); text += strspn(text, SPACE))
        count++;
    return count;
}

static void parse(struct hosts_file *hosts)
{
    size_t room = most_names_in(hosts->text) + 1;
    if (!(hosts->by_name = calloc(2 * room, sizeof *hosts->by_name)))
        return;
    for (char *rest = hosts->text, *line; (line = strsep(&rest, "\n"));)
        parse_line(hosts, line);
    hosts->by_address =
        memcpy(hosts->by_name + room, hosts->by_name, hosts->count * sizeof *hosts->by_name);
    qsort(hosts->by_name, hosts->count, sizeof *hosts->by_name, order_by_name);
    qsort(hosts->by_address, hosts->count, sizeof *hosts->by_address, order_by_address);
}

void hosts_file_refresh(struct hosts_file *hosts)
{
    struct stat now;
    if (stat(HOSTS_PATH, &now)) {
        if (lstat(HOSTS_PATH, &now))
            hosts_file_free(hosts);
        return;
    }
    if (file_is_unchanged(&hosts->as_read, &now))
        return;
    char *text = file_read_ascii(HOSTS_PATH, LONGEST_FILE_MIB << 20);
    if (!text && errno != EFBIG) /* out of descriptors, perhaps: try next time */
        return;
    hosts_file_free(hosts);
    *hosts = (struct hosts_file){.text = text, .as_read = now};
    if (text)
        parse(hosts);
    else
        complain(HOSTS_PATH " is ignored: it has more than %d MiB", LONGEST_FILE_MIB);
}

void hosts_file_free(struct hosts_file *hosts)
{
    free(hosts->text);
    free(hosts->by_name);
    *hosts = (struct hosts_file){0};
}

/* How many of the sorted entries come before the key; or with `inclusive`, not after it. */
static size_t count_before(const struct hosts_entry *sorted, size_t count,
                           const struct hosts_entry *key, comparison *compare, bool inclusive)
{
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (compare(&sorted[middle], key) < inclusive)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static struct hosts_range find(const struct hosts_entry *sorted, size_t count,
                               const struct hosts_entry *key, comparison *compare)
{
    size_t first = count_before(sorted, count, key, compare, false);
    return (struct hosts_range){count ? sorted + first : NULL,
                                count_before(sorted, count, key, compare, true) - first};
}

struct hosts_range hosts_file_find_name(const struct hosts_file *hosts, const char *name)
{
    return find(hosts->by_name, hosts->count, &(struct hosts_entry){.name = name}, compare_names);
}

struct hosts_range hosts_file_find_address(const struct hosts_file *hosts,
                                           const struct cn_address *address)
{
    return find(hosts->by_address, hosts->count, &(struct hosts_entry){.address = *address},
                compare_addresses);
}
