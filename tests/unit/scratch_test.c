/* Temporary files give back what was written, and show none of it on the disk. */
#include "crypto/scratch.h"
#include "support/samples.h"
#include "support/tap.h"
#include "util/numbers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    ROOM = 200000,
    PIECE = 4096
};

static struct scratch *open_scratch(FILE **file)
{
    *file = tmpfile();
    struct scratch *scratch = *file ? pps_scratch_new(dup(fileno(*file))) : NULL;
    tap_require(scratch, "cannot make a temporary file");
    return scratch;
}

static size_t below(size_t bound, uint64_t *state)
{
    *state = *state * UINT64_C(6364136223846793005) + 1;
    return (size_t)(*state >> 33) % bound;
}

static void test_against_memory(void)
{
    FILE *file;
    struct scratch *scratch = open_scratch(&file);
    uint8_t *noise = sample_make(SAMPLE_RANDOM, ROOM, 1), *model = calloc(2, ROOM);
    tap_require(model, "out of memory");
    uint8_t *found = model + ROOM;
    uint64_t state = 1, end = 0;
    bool same = true;
    for (unsigned round = 0; round < 600 && same; round++) {
        const size_t size = 1 + below(round % 20 ? 200 : ROOM / 2, &state);
        const size_t offset = below(at_most(ROOM - size, end + 500), &state);
        const uint8_t *data = noise + below(ROOM - size, &state);
        memcpy(model + offset, data, size);
        end = max_u64(end, offset + size);
        const size_t from = below(ROOM, &state);
        size_t delivered;
        same = pps_scratch_write_at(scratch, data, size, offset) == 0 &&
               pps_scratch_read_at(scratch, found, ROOM, from, &delivered) == 0 &&
               delivered == end - min_u64(end, from) && memcmp(found, model + from, delivered) == 0;
    }
    tap_check(same, "writes that overlap or leave holes read back as from memory");
    free(noise);
    free(model);
    pps_scratch_free(scratch);
    (void)fclose(file);
}

static bool mostly_differ(const uint8_t *a, const uint8_t *b)
{
    size_t equal = 0;
    for (size_t i = 0; i < PIECE; i++)
        equal += a[i] == b[i];
    return equal < PIECE / 32;
}

static void test_the_disk(void)
{
    static const uint8_t zeros[PIECE];
    uint8_t seen[3][PIECE];
    FILE *files[2];
    struct scratch *scratches[] = {open_scratch(&files[0]), open_scratch(&files[1])};
    for (size_t i = 0; i < 3; i++)
        tap_require(pps_scratch_write_at(scratches[i / 2], zeros, PIECE, 0) == 0 &&
                        pread(fileno(files[i / 2]), seen[i], PIECE, 0) == PIECE,
                    "cannot use a temporary file");
    tap_check(mostly_differ(seen[0], zeros), "the disk does not show what was written");
    tap_check(mostly_differ(seen[0], seen[1]), "writing over bytes uses another key stream");
    tap_check(mostly_differ(seen[0], seen[2]), "each file has a key of its own");
    for (size_t i = 0; i < 2; i++) {
        pps_scratch_free(scratches[i]);
        (void)fclose(files[i]);
    }
}

int main(void)
{
    test_against_memory();
    test_the_disk();
    return tap_done();
}
