#include "flags/flags.h"

#include "base/util.h"
#include "os/log.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>

enum { FIRST_LONG_CODE = 256 };

/* Those of one subcommand, in the order of its help. The last is NULL. */
struct flag_list {
    const struct flag *each[2 * MOST_FLAGS];
    const char *headings[2 * MOST_FLAGS]; /* NULL within a group */
};

static void list_flags(const struct usage *usage, struct flag_list *list)
{
    const struct flag *const tables[] = {pasta_flags, flags};
    const char *heading = NULL;
    size_t count = 0;
    *list = (struct flag_list){0};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const struct flag *flag = tables[i]; flag->name; flag++) {
            heading = flag->heading ? flag->heading : heading;
            if (!(flag->subcommands & usage->subcommand))
                continue;
            list->headings[count] = heading;
            list->each[count++] = flag;
            heading = NULL;
        }
}

static int code_of(const struct flag_list *list, int index)
{
    return list->each[index]->letter ? list->each[index]->letter : FIRST_LONG_CODE + index;
}

static const struct flag *flag_with(const struct flag_list *list, int code)
{
    for (int i = 0; list->each[i]; i++)
        if (code_of(list, i) == code)
            return list->each[i];
    return NULL;
}

static void print_help(const struct usage *usage, const struct flag_list *list)
{
    printf("%s", usage->synopsis);
    for (size_t i = 0; list->each[i]; i++) {
        const struct flag *flag = list->each[i];
        char name[64];
        if (list->headings[i])
            printf("\n%s:\n", list->headings[i]);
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

static void describe_for_getopt(const struct flag_list *list, struct option *options, char *letters)
{
    for (int i = 0; list->each[i]; i++) {
        const struct flag *flag = list->each[i];
        *options++ =
            (struct option){flag->name + strlen("--"),
                            flag->value ? required_argument : no_argument, NULL, code_of(list, i)};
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

/* `flag` is the one that the mistake is in, if it is known. */
static void explain_mistake(const struct usage *usage, const struct flag *flag, int code,
                            const char *word)
{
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
    struct flag_list list;
    struct option options[2 * MOST_FLAGS] = {0};
    char letters[4 * MOST_FLAGS] = "";
    list_flags(usage, &list);
    describe_for_getopt(&list, options, stpcpy(letters, usage->flags_come_first ? "+:" : ":"));
    settings->arguments = argv;
    for (int code, long_one = -1;
         (code = getopt_long(argc, argv, letters, options, &long_one)) != -1; long_one = -1) {
        const struct flag *flag = flag_with(&list, code);
        const char *abbreviated = flag && long_one >= 0 ? abbreviation(flag, argv) : NULL;
        if (abbreviated) {
            deny_word(usage, abbreviated);
            return PARSE_FAILED;
        }
        if (code == 'h') {
            print_help(usage, &list);
            return HELP_GIVEN;
        }
        if (!flag)
            explain_mistake(usage, flag_with(&list, optopt), code, argv[optind - 1]);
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
