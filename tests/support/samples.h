/* Seeded test data that is the same on every machine. */
#ifndef PPS_TESTS_SAMPLES_H
#define PPS_TESTS_SAMPLES_H

#include <stddef.h>
#include <stdint.h>

enum sample_kind {
    SAMPLE_TEXT,
    SAMPLE_LOG,
    SAMPLE_RECORDS,
    SAMPLE_WAVE,
    SAMPLE_X86,
    SAMPLE_ARM64,
    SAMPLE_RUN,
    SAMPLE_PERIODIC,
    SAMPLE_FIBONACCI,
    SAMPLE_RANDOM_2,
    SAMPLE_RANDOM_4,
    SAMPLE_RANDOM,
    SAMPLE_KINDS
};

/* The next value of the sequence that `state` seeds. */
uint32_t sample_random(uint64_t *state);

const char *sample_name(enum sample_kind kind);

/* Returns `size` bytes from malloc. */
uint8_t *sample_make(enum sample_kind kind, size_t size, uint64_t seed);

#endif
