/* A script's outline: options, times, and assertions. */
#include "drill/asserts.h"
#include "drill/scanner.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool parse_option(struct scanner *scanner, struct drill_options *options)
{
    char text[128];
    size_t length = strcspn(scanner->at, "/\n");
    (void)snprintf(text, sizeof text, "%.*s", (int)length, scanner->at);
    if (!drill_option_take(options, text))
        return scan_unknown(scanner, "a known option with a good value");
    scanner->at += length;
    return true;
}

static bool parse_timing(struct scanner *scanner, struct timing *timing)
{
    *timing = (struct timing){.any = scan_symbol(scanner, "*")};
    if (timing->any)
        return timing->relative = true;
    timing->relative = scan_symbol(scanner, "+");
    if (!scan_seconds(scanner, &timing->start))
        return scan_unknown(scanner, "a time");
    timing->end = timing->start;
    timing->blocks = scan_symbol(scanner, "...");
    if (!timing->blocks && !scan_symbol(scanner, "~"))
        return true;
    if (timing->relative)
        (void)scan_symbol(scanner, "+");
    return (scan_seconds(scanner, &timing->end) && timing->end >= timing->start) ||
           scan_unknown(scanner, "the end of a time range");
}

static void append(struct script *script, const struct event *event)
{
    if ((script->count & (script->count - 1)) == 0) {
        struct event *grown =
            reallocarray(script->events, script->count ? 2 * script->count : 1, sizeof *event);
        if (!grown)
            err(EXIT_FAILURE, "out of memory");
        script->events = grown;
    }
    script->events[script->count++] = *event;
}

/* As in Python, a message goes on to the next line only within parentheses. */
static void skip_message(struct scanner *scanner)
{
    int depth = 0;
    for (char quote = 0, c; (c = *scanner->at) && (c != '\n' || depth > 0); scanner->at++) {
        if (!quote && strncmp(scanner->at, "}%", 2) == 0)
            return;
        if (!quote && depth <= 0 && (c == ';' || c == '#' || strncmp(scanner->at, "//", 2) == 0))
            return;
        if (c == '"' || c == '\'')
            quote = (char)(!quote ? c : quote == c ? 0 : quote);
        depth += quote ? 0 : (c == '(') - (c == ')');
        scanner->line += c == '\n';
    }
}

static bool parse_assertion(struct scanner *scanner, struct assertion *assertion)
{
    static const char *const comparisons[] = {"==", "!=", "<=", ">=", "<", ">"};
    struct scanner before = *scanner;
    char word[WORD_SIZE];
    if (!scan_keyword(scanner, "assert") || !scan_word(scanner, word) ||
        !(assertion->field = status_field_named(word)))
        return scan_unknown(&before, "an assertion about a known field");
    assertion->comparison[0] = '\0';
    for (size_t i = 0; i < sizeof comparisons / sizeof *comparisons && !assertion->comparison[0];
         i++)
        if (scan_symbol(scanner, comparisons[i]))
            memcpy(assertion->comparison, comparisons[i], strlen(comparisons[i]) + 1);
    if (!assertion->comparison[0] ||
        !(scan_integer(scanner, &assertion->value) ||
          (scan_word(scanner, word) && state_named(word, &assertion->value))))
        return scan_unknown(&before, "a comparison with a number or a state");
    if (scan_symbol(scanner, ","))
        skip_message(scanner);
    return true;
}

/* The block's time goes to a pause, and each assertion follows that at once. */
static bool parse_assertions(struct scanner *scanner, struct script *script, struct event event)
{
    event.kind = PAUSE;
    append(script, &event);
    while (!scan_symbol(scanner, "}%")) {
        if (scan_peek(scanner) == '#') {
            scanner->at += strcspn(scanner->at, "\n");
        } else if (!scan_symbol(scanner, ";")) {
            event = (struct event){.kind = ASSERT, .line = scanner->line, .timing.relative = true};
            if (!parse_assertion(scanner, &event.assertion))
                return false;
            append(script, &event);
        }
    }
    return true;
}

static bool parse_event(struct scanner *scanner, struct script *script)
{
    struct event event = {.kind = CALL, .line = scanner->line};
    if (!parse_timing(scanner, &event.timing))
        return false;
    char first = scan_peek(scanner);
    if (event.timing.blocks && (first == '<' || first == '>' || first == '%'))
        return scan_unknown(scanner, "a call, and only a call can block");
    if (scan_symbol(scanner, "%{"))
        return parse_assertions(scanner, script, event);
    if (!(first == '<' || first == '>' ? parse_packet(scanner, script->options.ipv6, &event)
                                       : parse_call(scanner, &event.call)))
        return false;
    append(script, &event);
    return true;
}

bool script_parse(const char *text, struct script *script, struct verdict *verdict)
{
    struct scanner scanner = {text, 1, verdict};
    (void)scan_symbol(&scanner, "\xef\xbb\xbf");
    while (scan_peek(&scanner) == '-')
        if (!parse_option(&scanner, &script->options))
            return false;
    if (script->options.ipv6 && script->options.mtu < 1280)
        return verdict_set(verdict, scanner.line, "IPv6 needs an MTU of at least 1280");
    while (scan_peek(&scanner))
        if (!parse_event(&scanner, script))
            return false;
    return script->count > 0 || verdict_set(verdict, scanner.line, "there are no events");
}
