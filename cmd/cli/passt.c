/* catenet passt: a gateway for a virtual machine that has the host's own addresses, with passt's
 * command line. It is also what runs when the program's name has "passt" in it. */
#include "cli/commands.h"
#include "cli/mirror_service.h"
#include "os/log.h"

#include <stdlib.h>

enum { MOST_DEFAULT_SOCKETS = 64, DEFAULT_PATH_SIZE = 32 };

static const struct usage usage = {
    .subcommand = FOR_PASST,
    .name = "passt",
    .synopsis =
        "Usage: catenet passt [FLAGS]\n\n"
        "Serves one virtual machine at a time on a socket, in the background, and leases it the\n"
        "host's address. Under a name with 'passt' in it, catenet takes this command line without\n"
        "that word.\n\n" PORTS_HELP,
    .examples = "  catenet passt --vhost-user --socket vm.sock -t 2222:22\n"
                "  qemu-system-x86_64 -m 1G -object memory-backend-memfd,id=m,size=1G \\\n"
                "      -machine memory-backend=m -chardev socket,id=c,path=vm.sock \\\n"
                "      -netdev vhost-user,id=n,chardev=c -device virtio-net,netdev=n ...\n",
};

static struct device *listen_at(struct service *service, const char *path)
{
    return service_listen_for_machine(service, "--socket", path, SOCK_STREAM,
                                      service->settings->is_one_off ? LISTENER_HOLDS_PATH
                                                                    : LISTENER_SERVES_AGAIN);
}

/* The first that nobody else is listening on. */
static struct device *listen_by_default(struct service *service, char path[DEFAULT_PATH_SIZE])
{
    char complaint[LOG_LONGEST];
    struct device *device = NULL;
    log_divert(complaint);
    for (int number = 1; !device && number <= MOST_DEFAULT_SOCKETS; number++) {
        (void)snprintf(path, DEFAULT_PATH_SIZE, "/tmp/passt_%d.socket", number);
        device = listen_at(service, path);
    }
    log_divert(NULL);
    if (!device)
        complain("%s", complaint);
    else if (!service->settings->pasta.is_quiet)
        complain("the machine's socket is %s", path);
    return device;
}

static bool start(struct service *service, char default_path[DEFAULT_PATH_SIZE])
{
    const struct pasta_settings *pasta = &service->settings->pasta;
    if (!service_watch_for_end(service))
        return false;
    struct device *device = pasta->socket_fd >= 0
                                ? service_adopt(service, pasta->socket_fd, LISTENER_CLOSED)
                            : pasta->socket_path ? listen_at(service, pasta->socket_path)
                                                 : listen_by_default(service, default_path);
    return device && service_start(service, device);
}

static bool makes_sense(const struct pasta_settings *pasta, char *const *operands)
{
    if (operands[0])
        return complain("passt takes no operand, such as '%s'; see 'catenet passt --help'",
                        operands[0]);
    if (pasta->socket_fd >= 0 && pasta->socket_path)
        return complain("--fd and --socket cannot both be given");
    if (pasta->socket_fd >= 0 && pasta->socket_fd <= 2)
        return complain("--fd cannot be one of the standard streams");
    for (size_t i = 0; i < pasta->forwards.count; i++) {
        const struct forward_rule *rule = &pasta->forwards.each[i];
        if (rule->kind == FORWARD_LISTENING)
            return complain("ports cannot be 'auto' for a machine, whose servers we cannot see");
        if (rule->to_address.family && !address_is_routable(&rule->to_address))
            return complain("a port cannot lead to a machine's loopback");
    }
    return true;
}

static int serve(struct settings *settings, char *const *operands)
{
    char default_path[DEFAULT_PATH_SIZE];
    struct mirror mirror;
    struct service service;
    struct daemon daemon;
    if (settings->pasta.prints_capabilities) {
        puts("{\"type\": \"net\"}");
        return EXIT_SUCCESS;
    }
    if (!makes_sense(&settings->pasta, operands) || !mirror_settle(settings, &mirror))
        return EXIT_FAILURE;
    bool served = service_prepare(&service, settings) &&
                  daemon_begin(&daemon, &settings->pasta.daemon) && service_open(&service) &&
                  start(&service, default_path) && mirror_serve_until_told(&service, &daemon);
    return service_close(&service) && served ? EXIT_SUCCESS : EXIT_FAILURE;
}

int command_passt(int argc, char **argv)
{
    struct settings settings = settings_default();
    settings.pasta.tells_search_list = true;
    return mirror_command(&usage, argc, argv, &settings, serve);
}
