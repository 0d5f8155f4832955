/* The values of flags. White space around a value and the letter case of a unit do not matter. Each
 * function complains on failure, naming `what` and showing a good value. */
#ifndef FLAGS_VALUES_H
#define FLAGS_VALUES_H

#include <catenet/congestion.h>

enum { LONGEST_VALUE = 512 };

/* Cuts white space off both ends, in place. */
char *trim(char *text);

bool is_word(const char *text, const char *word);
bool copy_value(const char *what, const char *text, char copy[LONGEST_VALUE]);

bool parse_number(const char *what, const char *text, uint32_t least, uint32_t most,
                  uint32_t *number);

/* One that is open. Ask before opening any, or it might be one of our own. */
bool parse_descriptor(const char *what, const char *text, int *fd);

/* "20ms", "1.5s", "2min"; a bare number only if it is 0. At most a day. */
bool parse_duration(const char *what, const char *text, cn_time *duration);
bool parse_some_duration(const char *what, const char *text, cn_time *duration); /* not 0 */

/* "10mbit", in bits a second. */
bool parse_rate(const char *what, const char *text, uint64_t *rate);

/* "0.1%". */
bool parse_share(const char *what, const char *text, uint32_t *millionths);

/* "1500", "64k", "10mb"; k is 1024, as in tc. */
bool parse_size(const char *what, const char *text, uint64_t *size);

struct queue_size {
    enum { QUEUE_DEFAULT, QUEUE_BYTES, QUEUE_PACKETS, QUEUE_TIME } unit;
    uint32_t amount;
};

/* "64k", "100packets", "50ms"; "0" for the default. */
bool parse_queue(const char *what, const char *text, struct queue_size *size);

/* `choices` ends with NULL. */
bool parse_choice(const char *what, const char *text, const char *const *choices, size_t *chosen);

bool parse_congestion(const char *what, const char *text, const struct cn_congestion **congestion);
bool parse_protocol(const char *what, const char *text, unsigned *year);
bool check_congestion(unsigned year, const struct cn_congestion *congestion);

/* Keeps the pointer. */
bool parse_file_name(const char *what, const char *text, const char **name);

/* "KEY=VALUE,KEY=VALUE"; a key alone has the value "". */
typedef bool list_reader(void *context, const char *what, const char *key, const char *value);
bool parse_list(const char *flag, const char *text, list_reader *read, void *context);

#endif
