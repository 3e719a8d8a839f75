#include "unwrap/search/signatures.h"

#include "util/compiler.h"
#include "util/cpu.h"

#include <string.h>

typedef uint8_t byte_vector __attribute__((vector_size(16)));

static inline bool vector_has_signature(const uint8_t *bytes)
{
    byte_vector firsts, seconds, hits = {0};
    memcpy(&firsts, bytes, sizeof firsts);
    memcpy(&seconds, bytes + 1, sizeof seconds);
    UNROLLED
    for (unsigned slot = 0; slot < SIGNATURE_SLOTS; slot++) {
        if (signature_firsts[slot] != 0)
            hits |= (byte_vector)((firsts == signature_firsts[slot]) &
                                  (seconds == signature_seconds[slot]));
    }
    uint64_t halves[2];
    memcpy(halves, &hits, sizeof halves);
    return (halves[0] | halves[1]) != 0;
}

size_t pps_find_signature_portable(const uint8_t *bytes, size_t count)
{
    size_t at = 0;
    while (at + sizeof(byte_vector) <= count && !vector_has_signature(bytes + at))
        at += sizeof(byte_vector);
    while (at < count && !is_signature(bytes + at))
        at++;
    return at;
}

signature_filter pps_signature_filter(void)
{
#ifdef HAVE_AVX2
    if (cpu_has_avx2() && !cpu_is_forced_portable())
        return pps_find_signature_avx2;
#endif
    return pps_find_signature_portable;
}
