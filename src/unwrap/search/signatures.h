/* The filter that finds the few places where a deflate stream's header may start. */
#ifndef PPS_UNWRAP_SEARCH_SIGNATURES_H
#define PPS_UNWRAP_SEARCH_SIGNATURES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    SIGNATURE_SLOTS = 16
};

/* Pairs of bytes, each in the slot of its second byte's low four bits, so that a vector shuffle can
 * look them up. They are zlib's four usual headers, gzip's magic, and parts of zip's magic, of
 * PDF's "stream" and of PNG's "IHDR" and "IDAT". An empty slot has a second byte that cannot lead
 * to it. */
static const uint8_t signature_firsts[SIGNATURE_SLOTS] = {
    [0x1] = 0x78, [0xE] = 0x78, [0xC] = 0x78, [0xA] = 0x78, [0xB] = 0x1F,
    [0x3] = 'K',  [0xD] = 'a',  [0x4] = 'I',  [0x8] = 'I'};
static const uint8_t signature_seconds[SIGNATURE_SLOTS] = {
    [0x1] = 0x01, [0xE] = 0x5E, [0xC] = 0x9C, [0xA] = 0xDA, [0xB] = 0x8B,
    [0x3] = 0x03, [0xD] = 'm',  [0x4] = 'D',  [0x8] = 'H',  [0x0] = 0xFF};

static inline bool is_signature(const uint8_t *pair)
{
    const unsigned slot = pair[1] % SIGNATURE_SLOTS;
    return ((pair[0] ^ signature_firsts[slot]) | (pair[1] ^ signature_seconds[slot])) == 0;
}

/* Returns the first offset below `count` at which a pair starts, or else `count`. It reads
 * `count` + 1 bytes. */
typedef size_t (*signature_filter)(const uint8_t *bytes, size_t count);

size_t pps_find_signature_portable(const uint8_t *bytes, size_t count);
size_t pps_find_signature_avx2(const uint8_t *bytes, size_t count);

/* The quickest filter for this CPU. All give the same results. */
signature_filter pps_signature_filter(void);

#endif
