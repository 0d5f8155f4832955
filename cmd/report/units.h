/* Quantities as people read them. */
#ifndef REPORT_UNITS_H
#define REPORT_UNITS_H

#include <catenet/address.h>

/* Returned by value, so that several can be arguments of one printf. */
struct text {
    char chars[64];
};

struct text text_of_bytes(double bytes);
struct text text_of_rate(double bits_a_second);
struct text text_of_time(double microseconds);
struct text text_of_endpoint(const struct cn_endpoint *endpoint);

#endif
