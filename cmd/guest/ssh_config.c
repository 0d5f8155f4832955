#include "guest/ssh_config.h"

#include "guest/view.h"
#include "os/file.h"

#include <glob.h>
#include <limits.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define BLANKS " \t\r"

enum { LONGEST_FILE = 1 << 20, MOST_FILES = 256 };

/* A file that ssh reads. */
struct ssh_copy {
    struct ssh_copy *next;
    char *text;
    const char *base; /* of the relative paths that it includes; only while collecting */
    bool is_needed;
    char path[];
};

struct collection {
    struct ssh_copy *first;
    const char *home;
};

/* ssh checks the owner of every file but the system's main one. */
static void add_file(struct collection *all, const char *path, const char *base, bool is_checked)
{
    struct stat file;
    struct ssh_copy **place = &all->first;
    size_t count = 0;
    if (stat(path, &file) || !S_ISREG(file.st_mode))
        return;
    for (; *place && strcmp((*place)->path, path) != 0; place = &(*place)->next)
        count++;
    if (!*place && count < MOST_FILES && (*place = calloc(1, sizeof **place + strlen(path) + 1))) {
        memcpy((*place)->path, path, strlen(path));
        (*place)->text = file_read(path, LONGEST_FILE, NULL);
        (*place)->base = base;
    }
    if (*place)
        (*place)->is_needed |=
            is_checked && file.st_uid == 0 && !(file.st_mode & (S_IWGRP | S_IWOTH));
}

static void add_matches(struct collection *all, const char *pattern, const char *base)
{
    char whole[PATH_MAX];
    glob_t found;
    if (strncmp(pattern, "~/", 2) == 0)
        (void)snprintf(whole, sizeof whole, "%s%s", all->home, pattern + 1);
    else
        (void)snprintf(whole, sizeof whole, "%s%s%s", *pattern == '/' ? "" : base,
                       *pattern == '/' ? "" : "/", pattern);
    if (glob(whole, 0, NULL, &found) != 0)
        return;
    for (size_t i = 0; i < found.gl_pathc; i++)
        add_file(all, found.gl_pathv[i], base, true);
    globfree(&found);
}

/* "Include PATTERN...", as ssh_config(5) has it. */
static void read_line(struct collection *all, char *line, const char *base)
{
    line += strspn(line, BLANKS);
    const char *keyword = strsep(&line, BLANKS "=");
    if (strcasecmp(keyword, "Include") != 0)
        return;
    while (line && *(line += strspn(line, BLANKS "=")) && *line != '#') {
        char quote[] = {*line, '\0'};
        bool is_quoted = *line == '"' || *line == '\'';
        line += is_quoted;
        add_matches(all, strsep(&line, is_quoted ? quote : BLANKS), base);
    }
}

struct ssh_copy *ssh_config_collect(void)
{
    char directory[PATH_MAX - sizeof "/config"], path[PATH_MAX];
    if (geteuid() == 0)
        return NULL;
    const struct passwd *user = getpwuid(geteuid());
    struct collection all = {.home = user ? user->pw_dir : ""};
    (void)snprintf(directory, sizeof directory, "%s/.ssh", all.home);
    (void)snprintf(path, sizeof path, "%s/config", directory);
    add_file(&all, path, directory, true);
    add_file(&all, "/etc/ssh/ssh_config", "/etc/ssh", false);
    for (struct ssh_copy *file = all.first; file; file = file->next) {
        char *lines = file->text ? strdup(file->text) : NULL;
        for (char *rest = lines, *line; (line = strsep(&rest, "\n"));)
            read_line(&all, line, file->base);
        free(lines);
        file->base = NULL;
    }
    return all.first;
}

void ssh_config_provide(struct ssh_copy *copies)
{
    for (struct ssh_copy *next; copies; copies = next) {
        next = copies->next;
        if (copies->is_needed && copies->text)
            (void)guest_view_cover_file(copies->path, copies->text);
        free(copies->text);
        free(copies);
    }
}
