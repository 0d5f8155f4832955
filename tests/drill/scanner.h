/* The words and numbers of a script. Each function first passes over white space and comments, and
 * consumes nothing else if it fails. */
#ifndef DRILL_SCANNER_H
#define DRILL_SCANNER_H

#include "drill/script.h"

enum { WORD_SIZE = 64 };

struct scanner {
    const char *at;
    int line;
    struct verdict *verdict;
};

char scan_peek(struct scanner *scanner);
bool scan_symbol(struct scanner *scanner, const char *symbol);
bool scan_keyword(struct scanner *scanner, const char *keyword);
bool scan_word(struct scanner *scanner, char word[WORD_SIZE]);

/* Decimal or hexadecimal, perhaps negative. */
bool scan_integer(struct scanner *scanner, int64_t *value);
bool scan_seconds(struct scanner *scanner, cn_time *time);

/* These give a verdict if they fail. */
bool scan_unknown(struct scanner *scanner, const char *wanted);
bool need_symbol(struct scanner *scanner, const char *symbol);
bool need_number(struct scanner *scanner, uint32_t most, uint32_t *value);

/* The parts of an event that follow its time. */
bool parse_packet(struct scanner *scanner, bool ipv6, struct event *event);
bool parse_call(struct scanner *scanner, struct call *call);

#endif
