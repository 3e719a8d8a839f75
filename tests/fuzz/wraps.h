/* The linker puts three functions between the library's files. They let small inputs fill a trie,
 * keep decoding short, and give each piece of an arena an allocation that ASan can guard. They are
 * for one thread. */
#ifndef PPS_TESTS_FUZZ_WRAPS_H
#define PPS_TESTS_FUZZ_WRAPS_H

#include <stdint.h>

enum {
    FUZZ_MAX_DECODED = 1 << 13 /* a larger block gives PPS_ERROR_LIMIT */
};

/* In bytes; 0 leaves each trie the limit of its coding. */
void fuzz_limit_tries(uint32_t limit);

/* Call when no arena is in use. */
void fuzz_free_pieces(void);

#endif
