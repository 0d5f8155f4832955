#include "base/util.h"
#include "cli/commands.h"
#include "os/log.h"

#include <catenet/catenet.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct command {
    const char *name, *summary;
    int (*run)(int argc, char **argv);
} commands[] = {
    {"run", "run a program in a private network, without root", command_run},
    {"attach", "give an existing network namespace a network", command_attach},
    {"tunnel", "serve a TUN device, a descriptor or a QEMU socket", command_tunnel},
    {"pasta", "take pasta's place, as under Podman", command_pasta},
    {"passt", "take passt's place, as under QEMU and libvirt", command_passt},
    {"status", "show the flows and counters of a running catenet", command_status},
    {"path", "show or change the path of a running catenet", command_path},
    {"sim", "simulate hosts, networks and gateways on a virtual clock", command_sim},
    {"cat", "a netcat for today's TCP, and those of 1974, 1978 and 1980", command_cat},
};

static void print_help(FILE *out)
{
    (void)fputs(
        "Usage: catenet COMMAND [FLAGS] ...\n\n"
        "A private network for any program, carried by catenet's own TCP/IP.\n\nCommands:\n",
        out);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        (void)fprintf(out, "  %-9s%s\n", commands[i].name, commands[i].summary);
    (void)fputs("\nExamples:\n"
                "  catenet run -- curl https://example.org/\n"
                "  catenet run --host-loopback --pcap web.pcap -- curl http://10.0.2.2:8000/\n"
                "  catenet run --profile 3g --report slow.html -- curl https://example.org/\n"
                "  catenet run --allow '*.example.org:443' -p 8080:80 -- ./server\n"
                "  catenet attach --configure 4711 tap0\n"
                "  catenet sim --rate 100mbit --delay 20ms --loss 1% --cc bbr\n\n"
                "'catenet COMMAND --help' lists a command's flags; 'catenet --version' gives the "
                "version.\n",
                out);
}

/* If one of the first three were closed, a socket could get its number, and with it our messages.
 * These stand-ins close when a program is run, so that it starts as we did. */
static void occupy_standard_descriptors(void)
{
    int fd;
    do
        fd = open("/dev/null", O_RDWR | O_CLOEXEC);
    while (fd >= 0 && fd <= STDERR_FILENO);
    close(fd);
}

static int dispatch(int argc, char **argv)
{
    if (argc > 0 && strcmp(program_invocation_short_name, "slirp4netns") == 0)
        return command_attach(argc, argv);
    if (argc > 0 && strstr(program_invocation_short_name, "pasta"))
        return command_pasta(argc, argv);
    if (argc > 0 && strstr(program_invocation_short_name, "passt"))
        return command_passt(argc, argv);
    if (argc < 2) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    const char *word = argv[1];
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(word, commands[i].name) == 0)
            return commands[i].run(argc - 1, argv + 1);
        else if (strcmp(word, "help") == 0 && argc > 2 && strcmp(argv[2], commands[i].name) == 0)
            return commands[i].run(2, (char *[]){argv[2], "--help", NULL});
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0) {
        print_help(stdout);
    } else if (strcmp(word, "--version") == 0 || strcmp(word, "-v") == 0) {
        printf("catenet %s\n", cn_version());
    } else {
        complain("'%s' is not a command. To run a program, say 'catenet run -- CMD'; see 'catenet "
                 "--help'",
                 word);
        return EXIT_USAGE;
    }
    return 0;
}

int main(int argc, char **argv)
{
    occupy_standard_descriptors();
    int status = dispatch(argc, argv);
    bool written =
        (fflush(stdout) == 0 && !ferror(stdout)) || complain("cannot write the output: %m");
    return status || written ? status : EXIT_FAILURE;
}
