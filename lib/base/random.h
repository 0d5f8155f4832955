/* Everything unpredictable comes from the caller's seed, through SipHash-2-4. */
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include <catenet/stack.h>

/* Each use of the secret has its own key, so that one says nothing about another. */
enum secret_use {
    SECRET_STREAM,
    SECRET_SEQUENCE,
    SECRET_COOKIE,
    SECRET_FAST_OPEN,
    SECRET_SPREAD,
    SECRET_ID
};

struct random {
    uint64_t key[2];
    uint64_t drawn;
};

void random_init(struct random *random, const uint8_t seed[CN_SEED_SIZE]);

/* A pseudorandom function of the data. */
uint64_t random_keyed(const struct random *random, enum secret_use use, const uint8_t *data,
                      size_t length);

uint64_t random_next(struct random *random);

#endif
