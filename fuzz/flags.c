/* The values of flags, and what is made of them before a run. Each line of the input is a byte that
 * picks the flag, and then its value. */
#include "cli/sim_plan.h"
#include "control/live_path.h"
#include "flags/flag_table.h"
#include "support/input.h"

#include <stdlib.h>
#include <string.h>

static const struct flag *flag_numbered(uint8_t number)
{
    size_t count = 1;
    while (flags[count].name)
        count++;
    return &flags[number % count];
}

static void use(const struct settings *settings)
{
    static struct plan plan;
    static struct live_path path;
    struct cn_path_options ways[WAYS];
    (void)sim_plan_make(&plan, settings);
    free(plan.epochs);
    if (live_path_prepare(&path, settings))
        path_resolve(&path.settings, settings->gateway.network.mtu, path_round_trip(&path.settings),
                     ways);
    (void)policy_allows_name(&settings->gateway.policy, "www.example.org", 443);
}

void fuzz(struct input *input)
{
    static struct settings settings;
    char *text = strndup((const char *)input->data, input->length);
    bool good = true;
    settings = settings_default();
    for (char *rest = text, *line; good && (line = strsep(&rest, "\n")) && *line;) {
        const struct flag *flag = flag_numbered((uint8_t)*line);
        good = !flag->take || flag->take(&settings, flag->name, flag->value ? line + 1 : "");
    }
    if (good)
        use(&settings);
    free(text);
}
