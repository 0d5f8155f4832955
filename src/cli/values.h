/* The values of flags. White space around a value and the letter case of a unit do not matter. Each
 * function complains on failure, naming `what` and showing a good value. */
#ifndef CLI_VALUES_H
#define CLI_VALUES_H

#include <catenet/common.h>

bool parse_number(const char *what, const char *text, uint32_t least, uint32_t most,
                  uint32_t *number);

/* "20ms", "1.5s", "2min"; a bare number only if it is 0. At most a day. */
bool parse_duration(const char *what, const char *text, cn_time *duration);

#endif
