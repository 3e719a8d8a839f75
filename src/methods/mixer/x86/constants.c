#include "methods/mixer/x86/constants.h"

#include "methods/mixer/mixer.h"

#define TIMES_4(...) __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__
#define TIMES_16(value) TIMES_4(TIMES_4(value))
#define TIMES_32(value) TIMES_16(value), TIMES_16(value)

const struct vector_constants pps_vector_constants = {
    .ramps = {{TIMES_16(RAMP_1)}, {TIMES_16(RAMP_2)}, {TIMES_16(RAMP_3)}, {TIMES_16(RAMP_4)}},
    .ends = {{TIMES_16(0x8000)}, {TIMES_16(0x7FFF)}},
    .dithers = {{TIMES_16(0)},
                {TIMES_16(1)},
                {TIMES_16(2)},
                {TIMES_16(3)},
                {TIMES_16(4)},
                {TIMES_16(5)},
                {TIMES_16(6)},
                {TIMES_16(7)}},
    .age_mask = {TIMES_16(COUNTER_AGE_MASK)},
    .ones = {TIMES_16(1)},
    .clear_low_byte = {TIMES_16(0x80)},
    .counter_rates = {TIMES_4(COUNTER_RATES)},
    .low_3_bits = {TIMES_32(7)},
    .low_4_bits = {TIMES_32(15)},
    .powers_of_two = {TIMES_4(1, 2, 4, 8, 16, 32, 64, 128)},
    .first_bytes = {TIMES_32(0xFF)}};
