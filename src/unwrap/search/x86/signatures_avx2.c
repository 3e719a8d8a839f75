#include <immintrin.h>

#include "unwrap/search/signatures.h"

enum {
    VECTOR_SIZE = 32,
    STRIDE = 4 * VECTOR_SIZE
};

static inline __m256i load_slots(const uint8_t *slots)
{
    return _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)slots));
}

static inline __m256i find_pairs(const uint8_t *bytes)
{
    const __m256i firsts = _mm256_loadu_si256((const __m256i *)bytes);
    const __m256i seconds = _mm256_loadu_si256((const __m256i *)(bytes + 1));
    const __m256i slots = _mm256_and_si256(seconds, _mm256_set1_epi8(SIGNATURE_SLOTS - 1));
    return _mm256_and_si256(
        _mm256_cmpeq_epi8(firsts, _mm256_shuffle_epi8(load_slots(signature_firsts), slots)),
        _mm256_cmpeq_epi8(seconds, _mm256_shuffle_epi8(load_slots(signature_seconds), slots)));
}

static inline uint64_t mask_of(__m256i low, __m256i high)
{
    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high)
                                                     << 32;
}

size_t pps_find_signature_avx2(const uint8_t *bytes, size_t count)
{
    size_t at = 0;
    for (; at + STRIDE <= count; at += STRIDE) {
        const __m256i a = find_pairs(bytes + at), b = find_pairs(bytes + at + VECTOR_SIZE);
        const __m256i c = find_pairs(bytes + at + 2 * VECTOR_SIZE);
        const __m256i d = find_pairs(bytes + at + 3 * VECTOR_SIZE);
        if (_mm256_movemask_epi8(_mm256_or_si256(_mm256_or_si256(a, b), _mm256_or_si256(c, d)))) {
            const uint64_t low = mask_of(a, b);
            return at + (low ? _tzcnt_u64(low) : 2 * VECTOR_SIZE + _tzcnt_u64(mask_of(c, d)));
        }
    }
    return at + pps_find_signature_portable(bytes + at, count - at);
}
