/* Integers and floats as values in fixed point, which is how both are predicted.
 *
 * A sample is coded as the bucket that its value falls in, and then its place in that bucket.
 * Buckets are 2^shift wide. For a float they are mirrored around zero, so that each but the two
 * next to zero has one exponent, and its floats are evenly spaced. Those two also take the floats
 * that are too large to have a value, such as infinities and NaN, and spell the exponent out. */
#ifndef PPS_METHODS_SAMPLES_SCALAR_H
#define PPS_METHODS_SAMPLES_SCALAR_H

#include "methods/samples/symbol.h"

enum {
    VALUE_BITS = 53,
    MAX_EXPONENT_LENGTH = 12,
    FRACTION_BITS = 12 /* of an integer's value */
};

/* A sample's bits are taken without those that are always zero. */
struct scalar {
    bool is_float;
    int bits;
    int mantissa_bits; /* without the hidden one */
    uint64_t bias;     /* flips a signed integer's sign, so that its bits ascend with its value */
};

static inline struct scalar scalar_of(const struct samples_job *job)
{
    const int bits = sample_bits(&job->layout) - job->form.zero_bits;
    return (struct scalar){.is_float = job->layout.type == ELEMENT_FLOAT,
                           .bits = bits,
                           .mantissa_bits = bits - 1 - exponent_bits(job->layout.width),
                           .bias =
                               job->layout.type == ELEMENT_SIGNED ? UINT64_C(1) << (bits - 1) : 0};
}

ALWAYS_INLINE int exponent_of(const struct scalar *scalar, uint64_t sample)
{
    return (int)(low_bits(sample, scalar->bits - 1) >> scalar->mantissa_bits);
}

ALWAYS_INLINE bool has_value(const struct scalar *scalar, int scale, uint64_t sample)
{
    return !scalar->is_float || exponent_of(scalar, sample) <= scale;
}

/* A float with the exponent `scale` has VALUE_BITS. One without a value gives that of its zero. */
ALWAYS_INLINE int64_t value_of(const struct scalar *scalar, int scale, uint64_t sample)
{
    if (!scalar->is_float)
        return (int64_t)((sample ^ scalar->bias) << FRACTION_BITS);
    const int exponent = exponent_of(scalar, sample), below = scale - exponent;
    const uint64_t mantissa =
        low_bits(sample, scalar->mantissa_bits) | UINT64_C(1) << scalar->mantissa_bits;
    const int64_t size =
        exponent == 0 || below < 0 || below >= VALUE_BITS
            ? 0
            : (int64_t)(mantissa << (VALUE_BITS - 1 - scalar->mantissa_bits) >> below);
    return sample >> (scalar->bits - 1) ? ~size : size;
}

/* The shift at which the buckets around a prediction hold one sample each. */
ALWAYS_INLINE int finest_shift(const struct scalar *scalar, int64_t prediction)
{
    if (!scalar->is_float)
        return FRACTION_BITS;
    return larger(0, bit_length(magnitude(prediction)) - 1 - scalar->mantissa_bits);
}

/* The exponent of a float in a bucket next to zero, against the largest that the bucket holds. */
static inline int64_t code_exponent(struct samples_model *model, enum direction direction,
                                    int largest, int exponent)
{
    struct symbol symbol = {.row = ROWS_OF_FIELDS, .pace = &drawn_pace};
    for (uint32_t i = 0; i < CONTEXTS; i++)
        symbol.contexts[i] = pair(ROWS_OF_FIELDS, i % 2 ? (uint32_t)largest + 1 : 0);
    return largest +
           code_residual(model, direction, &symbol, MAX_EXPONENT_LENGTH, exponent - largest);
}

/* Codes which sample of its bucket this is. Any bucket gives some sample. */
ALWAYS_INLINE uint64_t code_place(struct samples_model *model, enum direction direction,
                                  const struct scalar *scalar, int scale, int shift, int64_t bucket,
                                  uint64_t sample)
{
    if (!scalar->is_float) {
        const int count = shift - FRACTION_BITS;
        const uint64_t place = code_raw(model, direction, count, sample ^ scalar->bias);
        return low_bits((uint64_t)bucket << count | place, scalar->bits) ^ scalar->bias;
    }
    const uint64_t top = (uint64_t)(bucket < 0 ? ~bucket : bucket);
    const int length = bit_length(top), missing = scalar->mantissa_bits - larger(length - 1, 0);
    int64_t exponent = scale - VALUE_BITS + shift + length;
    if (top == 0)
        exponent = code_exponent(model, direction, (int)exponent, exponent_of(scalar, sample));
    const uint64_t mantissa = missing < 0
                                  ? top >> -missing
                                  : top << missing | code_raw(model, direction, missing, sample);
    const uint64_t size =
        (uint64_t)exponent << scalar->mantissa_bits | low_bits(mantissa, scalar->mantissa_bits);
    return (uint64_t)(bucket < 0) << (scalar->bits - 1) | low_bits(size, scalar->bits - 1);
}

#endif
