/* Cholesky's method in fixed point. The target's row comes last, so that factoring it is the
 * forward substitution. Every entry is clamped, so no moments can make a sum overflow. */
#include "methods/samples/regression.h"

enum {
    MOMENT_BITS = 56,
    MAX_FACTOR = 1 << 28,
    MIN_PIVOT = 1 << 24,
    RIDGE = 256 /* draws the weights of features that say little toward zero */
};

/* Rounds down. Newton's steps fall from above until they reach the root. */
static int64_t square_root(int64_t square)
{
    int64_t root = INT64_C(1) << (bit_length((uint64_t)square) + 1) / 2;
    for (int64_t next; (next = (root + square / root) / 2) < root;)
        root = next;
    return root;
}

void pps_regression_solve(struct regression *regression, unsigned features)
{
    uint64_t sizes = 0;
    for (unsigned i = 0; i <= features; i++)
        sizes |= magnitude(regression->moments[i][i] + RIDGE);
    const int64_t scale = INT64_C(1) << (MOMENT_BITS - bit_length(sizes));

    int32_t factors[MAX_TERMS][MAX_TERMS];
    for (unsigned j = 0; j < features; j++) {
        for (unsigned i = j; i <= features; i++) {
            int64_t left = (regression->moments[i][j] + (i == j ? RIDGE : 0)) * scale;
            for (unsigned k = 0; k < j; k++)
                left -= (int64_t)factors[i][k] * factors[j][k];
            factors[i][j] = (int32_t)(i == j ? square_root(left > MIN_PIVOT ? left : MIN_PIVOT)
                                             : within(left / factors[j][j], MAX_FACTOR));
        }
    }
    for (unsigned j = features; j-- > 0;) {
        int64_t left = factors[features][j] * (INT64_C(1) << WEIGHT_BITS);
        for (unsigned i = j + 1; i < features; i++)
            left -= (int64_t)factors[i][j] * regression->weights[i];
        regression->weights[j] = (int32_t)within(left / factors[j][j], MAX_WEIGHT);
    }
}
