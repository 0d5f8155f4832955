#include "flags/flags.h"

#include "os/log.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>

enum { FIRST_LONG_CODE = 256 };

static int code_of(const struct flag *flag)
{
    return flag->letter ? flag->letter : FIRST_LONG_CODE + (int)(flag - flags);
}

static const struct flag *flag_with(const struct usage *usage, int code)
{
    for (const struct flag *flag = flags; flag->name; flag++)
        if (flag->subcommands & usage->subcommand && code_of(flag) == code)
            return flag;
    return NULL;
}

static void print_help(const struct usage *usage)
{
    const char *heading = NULL;
    printf("%s", usage->synopsis);
    for (const struct flag *flag = flags; flag->name; flag++) {
        char name[64];
        heading = flag->heading ? flag->heading : heading;
        if (!(flag->subcommands & usage->subcommand))
            continue;
        if (heading)
            printf("\n%s:\n", heading);
        heading = NULL;
        (void)snprintf(name, sizeof name, "%s %s", flag->name, flag->value ? flag->value : "");
        if (flag->letter)
            printf("  -%c, %-24s %s\n", flag->letter, name, flag->help);
        else
            printf("      %-24s %s\n", name, flag->help);
    }
    if (!(usage->subcommand & (FOR_STATUS | FOR_CAT)))
        path_print_help();
    printf("\nExamples:\n%s", usage->examples);
}

static void describe_for_getopt(const struct usage *usage, struct option *options, char *letters)
{
    letters = stpcpy(letters, usage->flags_come_first ? "+:" : ":");
    for (const struct flag *flag = flags; flag->name; flag++) {
        if (!(flag->subcommands & usage->subcommand))
            continue;
        *options++ =
            (struct option){flag->name + strlen("--"),
                            flag->value ? required_argument : no_argument, NULL, code_of(flag)};
        if (flag->letter)
            *letters++ = flag->letter;
        if (flag->letter && flag->value)
            *letters++ = ':';
    }
}

static void deny_word(const struct usage *usage, const char *word)
{
    complain("'%.*s' is not a flag of 'catenet %s'; see 'catenet %s --help'",
             (int)strcspn(word, "="), word, usage->name, usage->name);
}

static void explain_mistake(const struct usage *usage, int code, const char *word)
{
    const struct flag *flag = flag_with(usage, optopt);
    if (flag && code == ':')
        complain("%s needs a value: %s %s", flag->name, flag->name, flag->value);
    else if (flag)
        complain("%s takes no value", flag->name);
    else if (optopt)
        complain("'-%c' is not a flag of 'catenet %s'; see 'catenet %s --help'", optopt,
                 usage->name, usage->name);
    else
        deny_word(usage, word);
}

/* getopt takes any unique beginning for a flag, which a flag that is added later would break. Only
 * as slirp4netns do we let it. Returns the word if it is such a one. */
static const char *abbreviation(const struct flag *flag, char *const *argv)
{
    const char *word = argv[optind - 1 - (flag->value && optarg == argv[optind - 1])];
    return strcspn(word, "=") != strlen(flag->name) &&
                   strcmp(program_invocation_short_name, "slirp4netns") != 0
               ? word
               : NULL;
}

static bool take(const struct flag *flag, struct settings *settings)
{
    if (flag->take)
        return flag->take(settings, flag->name, flag->value ? optarg : "");
    *(bool *)((char *)settings + flag->switch_at) = flag->switch_to;
    return true;
}

enum parse_result flags_parse(const struct usage *usage, int argc, char **argv,
                              struct settings *settings, char ***operands)
{
    struct option options[MOST_FLAGS + 1] = {0};
    char letters[2 * MOST_FLAGS + 3] = "";
    describe_for_getopt(usage, options, letters);
    settings->arguments = argv;
    for (int code, long_one = -1;
         (code = getopt_long(argc, argv, letters, options, &long_one)) != -1; long_one = -1) {
        const struct flag *flag = flag_with(usage, code);
        const char *abbreviated = flag && long_one >= 0 ? abbreviation(flag, argv) : NULL;
        if (abbreviated) {
            deny_word(usage, abbreviated);
            return PARSE_FAILED;
        }
        if (code == 'h') {
            print_help(usage);
            return HELP_GIVEN;
        }
        if (!flag)
            explain_mistake(usage, code, argv[optind - 1]);
        if (!flag || !take(flag, settings))
            return PARSE_FAILED;
    }
    *operands = argv + optind;
    if (!flags_agree(settings))
        return PARSE_FAILED;
    if (usage->one_operand && argc - optind != 1) {
        complain("%s needs %s", usage->name, usage->one_operand);
        return PARSE_FAILED;
    }
    return PARSED;
}
