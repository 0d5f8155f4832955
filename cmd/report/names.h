/* The names that addresses were looked up by, learned from DNS replies. */
#ifndef REPORT_NAMES_H
#define REPORT_NAMES_H

#include <catenet/address.h>

enum { NAME_SIZE = 256, NAMES_KEPT = 256 };

/* Zeroed, it is empty. The newest take the places of the oldest. */
struct names {
    struct name {
        struct cn_address address;
        char text[NAME_SIZE];
    } all[NAMES_KEPT];
    size_t learned;
};

void names_learn(struct names *names, const uint8_t *reply, size_t length);

/* "" if there is none. */
const char *names_find(const struct names *names, const struct cn_address *address);

#endif
