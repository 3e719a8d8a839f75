/* Fuzzes the rewrapper: any form gives bytes or a refusal, however it is read. */
#include "fuzz/target.h"
#include "unit/unwrap_kit.h"
#include "unit/unwrap_samples.h"
#include "util/checksum.h"

enum {
    MAX_OUTPUT = 1 << 18
};

const unsigned fuzz_mutants = 100;

static struct trip *trip;
static seed_fn take_form;

static pps_status rewrap(const uint8_t *form, size_t size, size_t read_size)
{
    if (!trip)
        trip = trip_new(0);
    trip->read_size = read_size;
    buffer_clear(&trip->rebuilt);
    return trip_rewrap(trip, form, size, MAX_OUTPUT);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    const pps_status status = rewrap(input, size, 1 << 12);
    fuzz_require(status == PPS_OK || status == PPS_ERROR_DAMAGED || status == PPS_ERROR_UNSUPPORTED,
                 "a form is read or refused");
    if (trip->rebuilt.size >= MAX_OUTPUT)
        return 0;
    const uint64_t hash = pps_hash64(trip->rebuilt.data, trip->rebuilt.size);
    fuzz_require(rewrap(input, size, 1 + hash % 100) == status &&
                     pps_hash64(trip->rebuilt.data, trip->rebuilt.size) == hash,
                 "neither the size of the reads nor an earlier form makes a difference");
    return 0;
}

static void take_wrapped(const struct buffer *wrapped)
{
    struct trip *maker = trip_new(0);
    fuzz_require(trip_unwrap(maker, wrapped->data, wrapped->size, SIZE_MAX) == PPS_OK,
                 "a seed is unwrapped");
    take_form(&maker->output);
    trip_free(maker);
}

void fuzz_seeds(seed_fn take)
{
    take_form = take;
    make_wrapped_samples(take_wrapped);
}
