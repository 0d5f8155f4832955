/* drill: runs packet scripts against the library, on a virtual clock. */
#include "drill/script.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_SCRIPT = 4 << 20, EXIT_USAGE = 2 };

static const char usage[] =
    "Usage: drill [OPTIONS] FILE...\n\n"
    "Runs packet scripts against catenet, and prints PASS, FAIL or SKIP for each.\n"
    "A script's own options win over these:\n"
    "  --ip_version=ipv4|ipv6  --mtu=N  --tolerance_usecs=N  --tcp_ts_tick_usecs=N\n"
    "  --rcvbuf=N  --sndbuf=N  --cc=reno|cubic|bbr  --ecn=0|1|2  --timestamps=0|1\n"
    "  --quickack=0|1  --pacing=0|1  --loose\n";

/* Returns NULL, or why the file cannot be a script. */
static const char *read_script(const char *path, char text[LONGEST_SCRIPT + 1])
{
    FILE *file = fopen(path, "r");
    if (!file)
        return strerror(errno);
    size_t length = fread(text, 1, LONGEST_SCRIPT + 1, file);
    const char *fault = ferror(file) ? strerror(errno) : NULL;
    (void)fclose(file);
    if (fault || length > LONGEST_SCRIPT)
        return fault ? fault : "more than the limit of 4 MiB";
    text[length] = '\0';
    for (char *at = text; (at = strchr(at, '\r')); at++) /* any of the three kinds of line end */
        *at = at[1] == '\n' ? ' ' : '\n';
    return strlen(text) == length ? NULL : "zero bytes, as in UTF-16; save it as UTF-8";
}

static bool passes(const char *path, const struct drill_options *options)
{
    static char text[LONGEST_SCRIPT + 1];
    struct script script = {.options = *options};
    struct verdict verdict = {0};
    const char *fault = read_script(path, text);
    if (fault)
        printf("FAIL %s:0: expected a script, got %s\n", path, fault);
    else if (!script_parse(text, &script, &verdict))
        printf("SKIP %s: line %d: %s\n", path, verdict.line, verdict.reason);
    else if (!script_run(&script, &verdict))
        printf("FAIL %s:%d: %s\n", path, verdict.line, verdict.reason);
    else
        printf("PASS %s\n", path);
    free(script.events);
    return !fault && !verdict.reason[0];
}

int main(int argc, char **argv)
{
    struct drill_options options = drill_options_default();
    int files = 0, passed = 0;
    for (char **word = argv + 1; word < argv + argc; word++) {
        if (strcmp(*word, "--help") == 0 || strcmp(*word, "-h") == 0)
            return fputs(usage, stdout) < 0;
        if (**word == '-' && !drill_option_take(&options, *word)) {
            (void)fprintf(stderr, "drill: '%s' is not a known option with a good value\n%s", *word,
                          usage);
            return EXIT_USAGE;
        }
        files += **word != '-';
    }
    if (files == 0) {
        (void)fputs(usage, stderr);
        return EXIT_USAGE;
    }
    for (char **word = argv + 1; word < argv + argc; word++)
        passed += **word != '-' && passes(*word, &options);
    return passed == files ? EXIT_SUCCESS : EXIT_FAILURE;
}
