#include "drill/scanner.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool verdict_set(struct verdict *verdict, int line, const char *format, ...)
{
    if (verdict->reason[0])
        return false;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(verdict->reason, sizeof verdict->reason, format, arguments);
    va_end(arguments);
    for (char *c = verdict->reason; *c; c++)
        if (!isprint((unsigned char)*c))
            *c = '?';
    verdict->line = line;
    return false;
}

char scan_peek(struct scanner *scanner)
{
    for (;;) {
        const char *at = scanner->at, *end = at;
        if (isspace((unsigned char)*at))
            end = at + 1;
        else if (at[0] == '/' && at[1] == '/')
            end = at + strcspn(at, "\n");
        else if (at[0] == '/' && at[1] == '*' && strstr(at + 2, "*/"))
            end = strstr(at + 2, "*/") + 2;
        if (end == at)
            return *at;
        for (; scanner->at < end; scanner->at++)
            scanner->line += *scanner->at == '\n';
    }
}

bool scan_symbol(struct scanner *scanner, const char *symbol)
{
    bool found = scan_peek(scanner) && strncmp(scanner->at, symbol, strlen(symbol)) == 0;
    scanner->at += found ? strlen(symbol) : 0;
    return found;
}

static size_t word_length(struct scanner *scanner)
{
    size_t length = 0;
    if (isalpha((unsigned char)scan_peek(scanner)))
        while (isalnum((unsigned char)scanner->at[length]) || scanner->at[length] == '_')
            length++;
    return length;
}

bool scan_keyword(struct scanner *scanner, const char *keyword)
{
    return word_length(scanner) == strlen(keyword) && scan_symbol(scanner, keyword);
}

bool scan_word(struct scanner *scanner, char word[WORD_SIZE])
{
    size_t length = word_length(scanner);
    if (length == 0 || length >= WORD_SIZE)
        return false;
    memcpy(word, scanner->at, length);
    word[length] = '\0';
    scanner->at += length;
    return true;
}

bool scan_integer(struct scanner *scanner, int64_t *value)
{
    const char *digits = scan_peek(scanner) == '-' ? scanner->at + 1 : scanner->at;
    if (!isdigit((unsigned char)*digits))
        return false;
    char *end;
    *value = strtoll(scanner->at, &end, tolower((unsigned char)digits[1]) == 'x' ? 16 : 10);
    scanner->at = end;
    return true;
}

/* By hand, because in "0...1" the first dot is not the number's. */
bool scan_seconds(struct scanner *scanner, cn_time *time)
{
    enum { MOST_DIGITS = 9 };
    const char *at = scan_peek(scanner) ? scanner->at : "";
    size_t whole = strspn(at, "0123456789");
    if (whole > MOST_DIGITS || (whole == 0 && !(at[0] == '.' && isdigit((unsigned char)at[1]))))
        return false;
    *time = whole ? strtoull(at, NULL, 10) * CN_SECOND : 0;
    at += whole;
    if (at[0] == '.' && at[1] != '.')
        for (cn_time unit = CN_SECOND / 10; isdigit((unsigned char)*++at); unit /= 10)
            *time += unit * (cn_time)(*at - '0');
    scanner->at = at;
    return true;
}

bool scan_unknown(struct scanner *scanner, const char *wanted)
{
    if (scan_peek(scanner) == '`')
        return verdict_set(scanner->verdict, scanner->line, "a backtick command");
    int shown = (int)strcspn(scanner->at, "\r\n");
    return verdict_set(scanner->verdict, scanner->line, "'%.*s' is not %s", shown < 40 ? shown : 40,
                       scanner->at, wanted);
}

bool need_symbol(struct scanner *scanner, const char *symbol)
{
    char wanted[16];
    (void)snprintf(wanted, sizeof wanted, "'%s'", symbol);
    return scan_symbol(scanner, symbol) || scan_unknown(scanner, wanted);
}

/* Sequence numbers wrap, so where any 32 bits will do, they may be written as negative. */
bool need_number(struct scanner *scanner, uint32_t most, uint32_t *value)
{
    struct scanner before = *scanner;
    int64_t number;
    if (!scan_integer(scanner, &number) || (most != UINT32_MAX && (number < 0 || number > most)))
        return scan_unknown(&before, "a number that fits");
    *value = (uint32_t)number;
    return true;
}
