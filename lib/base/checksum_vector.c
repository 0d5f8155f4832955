/* The checksum in AVX2 and in NEON. */
#include "base/checksum.h"

#if defined(__GNUC__) && defined(__x86_64__) && defined(__SSE2__)

#include <cpuid.h>
#include <immintrin.h>

/* Each 64-bit lane is added whole, and its upper half is also added on its own. The whole sums
 * overflow, but the sum of the lower halves can be had back from the two. */
__attribute__((target("avx2"))) static uint16_t sum_avx2(const uint8_t *data, size_t length)
{
    if (length < 128) /* too short to repay the adding up of lanes */
        return sum_finish(0, data, length);
    __m256i whole = _mm256_setzero_si256(), upper = whole;
    for (; length >= 64; data += 64, length -= 64) {
        __m256i a = _mm256_loadu_si256((const void *)data);
        __m256i b = _mm256_loadu_si256((const void *)(data + 32));
        whole = _mm256_add_epi64(whole, _mm256_add_epi64(a, b));
        upper = _mm256_add_epi64(
            upper, _mm256_add_epi64(_mm256_srli_epi64(a, 32), _mm256_srli_epi64(b, 32)));
    }
    __m256i lower = _mm256_sub_epi64(whole, _mm256_slli_epi64(upper, 32));
    uint64_t lanes[4];
    _mm256_storeu_si256((void *)lanes, _mm256_add_epi64(lower, upper));
    _mm256_zeroupper();
    return sum_finish(lanes[0] + lanes[1] + lanes[2] + lanes[3], data, length);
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
