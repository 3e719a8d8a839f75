/* Runs a fuzz target without libFuzzer: as a test, on its seeds and on mutants that are the same
 * every time. With `--seeds FOLDER` it writes the seeds there instead. */
#include <limits.h>
#include <string.h>

#include "fuzz/target.h"
#include "support/samples.h"
#include "support/tap.h"

enum {
    MAX_CHANGES = 4,
    EARLY_BYTES = 24 /* the choices of an input, and the start of what follows */
};

static const char *folder;
static unsigned seeds;

static void write_seed(const struct buffer *seed)
{
    char path[PATH_MAX];
    const int length = snprintf(path, sizeof path, "%s/seed-%u", folder, seeds++);
    FILE *file = length < (int)sizeof path ? fopen(path, "wb") : NULL;
    tap_require(file && fwrite(seed->data, 1, seed->size, file) == seed->size && fclose(file) == 0,
                "cannot write a seed");
}

/* Returns the new size, which is not 0. */
static size_t mutate(uint8_t *bytes, size_t size, uint64_t *state)
{
    const size_t at = sample_random(state) % size;
    const uint32_t value = sample_random(state);
    switch (sample_random(state) % 8) {
    case 0:
        return at + 1;
    case 1:
        memmove(bytes + at, bytes + value % (at + 1), (size - at) / 2);
        break;
    case 2:
    case 3:
        bytes[at % EARLY_BYTES] = (uint8_t)value;
        break;
    case 4:
        bytes[at] = value & 1 ? UINT8_MAX : 0;
        break;
    default:
        bytes[at] ^= (uint8_t)(1 << value % CHAR_BIT);
    }
    return size;
}

static void try_seed(const struct buffer *seed)
{
    uint64_t state = seeds++;
    LLVMFuzzerTestOneInput(seed->data, seed->size);
    for (unsigned mutant = 0; mutant < fuzz_mutants; mutant++) {
        size_t size = seed->size;
        uint8_t *bytes = malloc(size);
        tap_require(bytes, "out of memory");
        memcpy(bytes, seed->data, size);
        for (unsigned change = 0; change <= mutant % MAX_CHANGES; change++)
            size = mutate(bytes, size, &state);
        /* So that ASan sees a read past the end. */
        uint8_t *exact = realloc(bytes, size);
        tap_require(exact, "out of memory");
        LLVMFuzzerTestOneInput(exact, size);
        free(exact);
    }
}

int main(int count, char **arguments)
{
    if (count == 3 && strcmp(arguments[1], "--seeds") == 0) {
        folder = arguments[2];
        fuzz_seeds(write_seed);
        return EXIT_SUCCESS;
    }
    fuzz_seeds(try_seed);
    tap_check(seeds > 0, "the target's claims hold for %u seeds and %u mutants of each", seeds,
              fuzz_mutants);
    return tap_done();
}
