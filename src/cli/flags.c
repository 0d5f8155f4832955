#include "cli/flags.h"

#include "base/util.h"
#include "cli/values.h"
#include "host/log.h"

#include <fcntl.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>

struct flag {
    const char *name;
    char letter;
    unsigned subcommands;
    const char *value; /* what the help calls it; NULL if there is none */
    const char *help;
    bool (*take)(struct settings *settings, const char *flag, const char *value);
    size_t switch_at; /* with no `take`: the offset of a bool in the settings */
    bool switch_to;
};

#define SETS(member, to) .switch_at = offsetof(struct settings, member), .switch_to = (to)

static bool take_mtu(struct settings *settings, const char *flag, const char *value)
{
    uint32_t mtu = 0;
    bool good = parse_number(flag, value, NETWORK_LEAST_MTU, NETWORK_MOST_MTU, &mtu);
    settings->network.mtu = (uint16_t)mtu;
    return good;
}

static bool take_capture(struct settings *settings, const char *flag, const char *value)
{
    settings->capture_path = value;
    return *value || complain("%s: the file name is empty", flag);
}

static bool take_drain_timeout(struct settings *settings, const char *flag, const char *value)
{
    return parse_duration(flag, value, &settings->drain_timeout);
}

static bool parse_descriptor(const char *flag, const char *value, int *fd)
{
    uint32_t number;
    if (!parse_number(flag, value, 0, INT32_MAX, &number))
        return false;
    *fd = (int)number;
    return fcntl(*fd, F_GETFD) >= 0 || complain("%s: descriptor %d is not open", flag, *fd);
}

static bool take_ready_fd(struct settings *settings, const char *flag, const char *value)
{
    return parse_descriptor(flag, value, &settings->ready_fd);
}

static bool take_exit_fd(struct settings *settings, const char *flag, const char *value)
{
    return parse_descriptor(flag, value, &settings->exit_fd);
}

static const struct flag flags[] = {
    {"configure", 'c', FOR_ATTACH, NULL, "raise the device, and give it its addresses and routes",
     SETS(configure, true)},
    {"mtu", 'm', FOR_RUN | FOR_ATTACH, "N", "the guest's MTU, 68 to 65521 (default 1500)",
     .take = take_mtu},
    {"host-loopback", 0, FOR_RUN, NULL, "let 10.0.2.2 and fd00::2 reach the host's loopback",
     SETS(network.host_loopback, true)},
    {"disable-host-loopback", 0, FOR_ATTACH, NULL, "do not let 10.0.2.2 reach the host's loopback",
     SETS(network.host_loopback, false)},
    {"enable-ipv6", '6', FOR_ATTACH, NULL, "serve fd00::/64 as well", SETS(network.has_ipv6, true)},
    {"disable-dns", 0, FOR_ATTACH, NULL, "do not answer DNS at 10.0.2.3",
     SETS(network.has_dns, false)},
    {"ready-fd", 'r', FOR_ATTACH, "FD", "write \"1\" to FD when the network is ready",
     .take = take_ready_fd},
    {"exit-fd", 'e', FOR_ATTACH, "FD", "exit when the other end of FD is closed",
     .take = take_exit_fd},
    {"pcap", 0, FOR_RUN | FOR_ATTACH, "FILE", "write the guest's packets to FILE, for Wireshark",
     .take = take_capture},
    {"drain-timeout", 0, FOR_RUN, "TIME",
     "how long to go on delivering after CMD ends (default 60s)", .take = take_drain_timeout},
    {"help", 'h', FOR_RUN | FOR_ATTACH, NULL, "show this help", .take = NULL},
};

enum { FLAG_COUNT = COUNT_OF(flags), FIRST_LONG_CODE = 256 };

static int code_of(const struct flag *flag)
{
    return flag->letter ? flag->letter : FIRST_LONG_CODE + (int)(flag - flags);
}

static const struct flag *flag_with(const struct usage *usage, int code)
{
    for (const struct flag *flag = flags; flag < flags + FLAG_COUNT; flag++)
        if (flag->subcommands & usage->subcommand && code_of(flag) == code)
            return flag;
    return NULL;
}

static void print_help(const struct usage *usage)
{
    printf("%s\nFlags:\n", usage->synopsis);
    for (const struct flag *flag = flags; flag < flags + FLAG_COUNT; flag++) {
        char name[64];
        if (!(flag->subcommands & usage->subcommand))
            continue;
        (void)snprintf(name, sizeof name, "--%s %s", flag->name, flag->value ? flag->value : "");
        if (flag->letter)
            printf("  -%c, %-24s%s\n", flag->letter, name, flag->help);
        else
            printf("      %-24s%s\n", name, flag->help);
    }
    printf("\nExamples:\n%s", usage->examples);
}

static void describe_for_getopt(const struct usage *usage, struct option *options, char *letters)
{
    letters = stpcpy(letters, usage->flags_come_first ? "+:" : ":");
    for (const struct flag *flag = flags; flag < flags + FLAG_COUNT; flag++) {
        if (!(flag->subcommands & usage->subcommand))
            continue;
        *options++ = (struct option){flag->name, flag->value ? required_argument : no_argument,
                                     NULL, code_of(flag)};
        if (flag->letter)
            *letters++ = flag->letter;
        if (flag->letter && flag->value)
            *letters++ = ':';
    }
}

static void explain_mistake(const struct usage *usage, int code, const char *word)
{
    const struct flag *flag = flag_with(usage, optopt);
    if (flag && code == ':')
        complain("--%s needs a value: --%s %s", flag->name, flag->name, flag->value);
    else if (flag)
        complain("--%s takes no value", flag->name);
    else if (optopt)
        complain("'-%c' is not a flag of 'catenet %s'; see 'catenet %s --help'", optopt,
                 usage->name, usage->name);
    else
        complain("'%s' is not a flag of 'catenet %s'; see 'catenet %s --help'", word, usage->name,
                 usage->name);
}

static bool take(const struct flag *flag, struct settings *settings)
{
    char name[64];
    (void)snprintf(name, sizeof name, "--%s", flag->name);
    if (flag->take)
        return flag->take(settings, name, optarg);
    *(bool *)((char *)settings + flag->switch_at) = flag->switch_to;
    return true;
}

enum parse_result flags_parse(const struct usage *usage, int argc, char **argv,
                              struct settings *settings, char ***operands)
{
    struct option options[FLAG_COUNT + 1] = {0};
    char letters[2 * FLAG_COUNT + 3] = "";
    describe_for_getopt(usage, options, letters);
    for (int code; (code = getopt_long(argc, argv, letters, options, NULL)) != -1;) {
        const struct flag *flag = flag_with(usage, code);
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
    return PARSED;
}
