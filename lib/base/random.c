#include "base/random.h"

#include "base/compiler.h"

static uint64_t load_little_endian(const uint8_t *bytes, size_t count)
{
    uint64_t value = 0;
    UNROLLED
    while (count--)
        value = value << 8 | bytes[count];
    return value;
}

static uint64_t rotate(uint64_t value, unsigned bits)
{
    return value << bits | value >> (64 - bits);
}

static void mix(uint64_t v[4], unsigned rounds)
{
    UNROLLED
    while (rounds--) {
        v[0] += v[1];
        v[2] += v[3];
        v[1] = rotate(v[1], 13) ^ v[0];
        v[3] = rotate(v[3], 16) ^ v[2];
        v[0] = rotate(v[0], 32) + v[3];
        v[2] += v[1];
        v[1] = rotate(v[1], 17) ^ v[2];
        v[3] = rotate(v[3], 21) ^ v[0];
        v[2] = rotate(v[2], 32);
    }
}

static void absorb(uint64_t v[4], uint64_t word)
{
    v[3] ^= word;
    mix(v, 2);
    v[0] ^= word;
}

void random_init(struct random *random, const uint8_t seed[CN_SEED_SIZE])
{
    *random =
        (struct random){.key = {load_little_endian(seed, 8), load_little_endian(seed + 8, 8)}};
}

HOT NOINLINE uint64_t random_keyed(const struct random *random, enum secret_use use,
                                   const uint8_t *data, size_t length)
{
    uint64_t k0 = random->key[0], k1 = random->key[1] ^ (uint64_t)use << 56;
    uint64_t v[4] = {k0 ^ 0x736f6d6570736575, k1 ^ 0x646f72616e646f6d, k0 ^ 0x6c7967656e657261,
                     k1 ^ 0x7465646279746573};
    size_t at = 0;
    for (; length - at >= 8; at += 8)
        absorb(v, load_little_endian(data + at, 8));
    absorb(v, (uint64_t)length << 56 | load_little_endian(data + at, length - at));
    v[2] ^= 0xff;
    mix(v, 4);
    return v[0] ^ v[1] ^ v[2] ^ v[3];
}

uint64_t random_next(struct random *random)
{
    uint8_t counter[8];
    UNROLLED
    for (unsigned i = 0; i < sizeof counter; i++)
        counter[i] = (uint8_t)(random->drawn >> 8 * i);
    random->drawn++;
    return random_keyed(random, SECRET_STREAM, counter, sizeof counter);
}
