/* catenet path: shows or changes the path of a running gateway. */
#include "cli/commands.h"
#include "cli/tables.h"
#include "control/api_client.h"
#include "control/json_text.h"
#include "control/path_json.h"
#include "flags/flags.h"
#include "os/log.h"

#include <stdlib.h>
#include <string.h>

static const struct usage usage = {
    .subcommand = FOR_PATH,
    .name = "path",
    .one_operand = "one socket, as in 'catenet path net.sock --delay 50ms'",
    .synopsis =
        "Usage: catenet path SOCKET [FLAGS]\n\n"
        "Changes the path of the catenet whose --api-socket is SOCKET, and shows it. What no flag\n"
        "names stays as it is.\n",
    .examples = "  catenet run --api-socket net.sock --profile lte -- firefox &\n"
                "  catenet path net.sock --loss 5%\n"
                "  catenet path net.sock --cut; sleep 10; catenet path net.sock --restore\n",
};

static json_t *arguments_of(const struct settings *settings)
{
    json_t *arguments = json_object();
    for (size_t i = 0; i < settings->path_keys.count; i++) {
        const char *key = path_key_to_json(settings->path_keys.values[i]);
        put_value(arguments, key,
                  strcmp(key, "cut") == 0 ? json_boolean(settings->path.cut)
                                          : json_string(settings->path_values.values[i]));
    }
    return arguments;
}

int command_path(int argc, char **argv)
{
    struct settings settings = {0};
    char **operands;
    enum parse_result result = flags_parse(&usage, argc, argv, &settings, &operands);
    if (result != PARSED)
        return result == HELP_GIVEN ? EXIT_SUCCESS : EXIT_USAGE;
    json_t *arguments = arguments_of(&settings);
    if (json_object_size(arguments) < settings.path_keys.count) {
        complain("path takes each flag only once, and only one of --cut and --restore; for two "
                 "values, say UP:DOWN, as in --loss 1%%:2%%");
        json_decref(arguments);
        return EXIT_USAGE;
    }
    json_t *path =
        api_call(operands[0], settings.path_keys.count ? "set_path" : "get_path", arguments);
    if (!path)
        return EXIT_FAILURE;
    (settings.json ? print_json : tables_print_path)(path);
    json_decref(path);
    return EXIT_SUCCESS;
}
