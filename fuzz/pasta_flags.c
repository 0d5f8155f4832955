/* The values of pasta's flags, above all its grammar of ports. Each line of the input is a byte
 * that picks the flag, and then its value. */
#include "flags/flag_table.h"
#include "support/input.h"

#include <stdlib.h>
#include <string.h>

/* Half of all bytes pick --tcp-ports. */
static const struct flag *flag_numbered(uint8_t number)
{
    size_t count = 0, ports = 0;
    for (; pasta_flags[count].name; count++)
        ports = pasta_flags[count].letter == 't' ? count : ports;
    return &pasta_flags[number < 128 ? ports : number % count];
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
    for (size_t i = 0; i < settings.pasta.forwards.count; i++) {
        const struct forward_rule *rule = &settings.pasta.forwards.each[i];
        REQUIRE(rule->first && rule->to && rule->first <= rule->last &&
                rule->to + rule->last - rule->first <= UINT16_MAX &&
                strnlen(rule->iface, sizeof rule->iface) < sizeof rule->iface);
    }
    free(settings.pasta.forwards.each);
    free(text);
}
