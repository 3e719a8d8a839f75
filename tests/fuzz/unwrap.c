/* Fuzzes the unwrapper: any bytes come back, from an output that ignores how they are divided. */
#include "fuzz/target.h"
#include "fuzz/wraps.h"
#include "unit/unwrap_kit.h"
#include "unit/unwrap_samples.h"
#include "unwrap/peek.h"
#include "util/checksum.h"

const unsigned fuzz_mutants = 60;

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    static struct trip *trip;
    if (!trip)
        trip = trip_new(0);
    fuzz_require(trip_unwrap(trip, input, size, SIZE_MAX) == PPS_OK, "any bytes are unwrapped");
    fuzz_require(trip_returns(trip, input, size), "the bytes come back");
    const uint64_t hash = pps_hash64(trip->output.data, trip->output.size);
    fuzz_require(trip_unwrap(trip, input, size, 1 + hash % 300) == PPS_OK &&
                     pps_hash64(trip->output.data, trip->output.size) == hash,
                 "the size of the writes makes no difference");
    uint8_t sample[1000];
    fuzz_require(pps_unwrap_peek(input, size, sample, sizeof sample) <= sizeof sample,
                 "a peek stays within its sample");
    fuzz_free_pieces();
    return 0;
}

void fuzz_seeds(seed_fn take)
{
    make_wrapped_samples(take);
}
