/* The checksum in AVX2 and in NEON. */
#include "base/checksum.h"

#if defined(__GNUC__) && defined(__x86_64__) && defined(__SSE2__)

#include <cpuid.h>
#include <immintrin.h>

/* Each 64-bit lane is added whole, and its upper half is also added on its own. The whole sums
 * overflow, but the sum of the lower halves can be had back from the two. */
struct lanes {
    __m256i whole, upper;
};

__attribute__((target("avx2"))) static inline void add_lanes(struct lanes *sum, __m256i a,
                                                             __m256i b)
{
    sum->whole = _mm256_add_epi64(sum->whole, _mm256_add_epi64(a, b));
    sum->upper = _mm256_add_epi64(
        sum->upper, _mm256_add_epi64(_mm256_srli_epi64(a, 32), _mm256_srli_epi64(b, 32)));
}

__attribute__((target("avx2"))) static inline __m256i load_lanes(const uint8_t *at)
{
    return _mm256_loadu_si256((const void *)at);
}

__attribute__((target("avx2"))) static uint16_t sum_avx2(const uint8_t *data, size_t length)
{
    enum { STEP = 64 };
    static const uint64_t zeros_then_ones[2 * STEP / 8] = {
        [STEP / 8] = ~0ULL, ~0ULL, ~0ULL, ~0ULL, ~0ULL, ~0ULL, ~0ULL, ~0ULL};
    if (length < STEP)
        return sum_finish(0, data, length);
    struct lanes sum = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    const uint8_t *last = data + (length & ~(size_t)1) - STEP;
    for (const uint8_t *at = data; at <= last; at += STEP)
        add_lanes(&sum, load_lanes(at), load_lanes(at + 32));
    if (length % STEP > 1) { /* a last step that overlaps the one before, with that part masked */
        const uint8_t *mask = (const uint8_t *)zeros_then_ones + (length & (STEP - 2));
        add_lanes(&sum, _mm256_and_si256(load_lanes(last), load_lanes(mask)),
                  _mm256_and_si256(load_lanes(last + 32), load_lanes(mask + 32)));
    }
    __m256i four =
        _mm256_add_epi64(_mm256_sub_epi64(sum.whole, _mm256_slli_epi64(sum.upper, 32)), sum.upper);
    __m128i two = _mm_add_epi64(_mm256_castsi256_si128(four), _mm256_extracti128_si256(four, 1));
    uint64_t one = (uint64_t)_mm_cvtsi128_si64(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two)));
    return sum_swap(sum_fold(length % 2 ? one + data[length - 1] : one));
}

sum_function *sum_vector(void)
{
    enum { SSE_AND_AVX_STATE = 6 };
    unsigned a, b, c, d;
    __cpuid(1, a, b, c, d);
    if (!(c & bit_OSXSAVE) || !(c & bit_AVX))
        return NULL;
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0)); /* does the system save the wide registers? */
    if ((a & SSE_AND_AVX_STATE) != SSE_AND_AVX_STATE)
        return NULL;
    __cpuid_count(7, 0, a, b, c, d); /* every processor with XSAVE has this leaf */
    return b & bit_AVX2 ? sum_avx2 : NULL;
}

#elif defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)

#include <arm_neon.h>

static uint16_t sum_neon(const uint8_t *data, size_t length)
{
    uint64x2_t a = vdupq_n_u64(0), b = a;
    for (; length >= 32; data += 32, length -= 32) {
        a = vpadalq_u32(a, vreinterpretq_u32_u8(vld1q_u8(data)));
        b = vpadalq_u32(b, vreinterpretq_u32_u8(vld1q_u8(data + 16)));
    }
    a = vaddq_u64(a, b);
    return sum_finish(vgetq_lane_u64(a, 0) + vgetq_lane_u64(a, 1), data, length);
}

/* A target that defines __ARM_NEON always has it; on AArch64 that is every one. */
sum_function *sum_vector(void)
{
    return sum_neon;
}

#else

sum_function *sum_vector(void)
{
    return NULL;
}

#endif
