#include "methods/bwt/ranks.h"

#include <string.h>

enum {
    BYTE_VALUES = 256,
    RANK_EXPONENT = 7,  /* of the largest rank */
    RUN_EXPONENT = 28,  /* of a run that fills the largest block */
    PREFIXES = 8,       /* the bits of a number that follow its first four are much alike */
    RANK_CLASSES = 4,   /* the last rank was 1, 2 or 3, 4 to 7, or more */
    ADAPTATION_RATE = 5 /* a probability moves 1/32 of the way */
};

/* Each probability is kept as its distance from one half, so that zeros are a new model. */
struct number_model {
    int16_t exponents[RUN_EXPONENT];
    int16_t mantissas[RUN_EXPONENT + 1][PREFIXES];
};

struct rank_model {
    struct number_model runs[RANK_CLASSES];
    struct number_model ranks[RANK_CLASSES][2]; /* by whether a run came between */
    unsigned last_class;
    uint8_t order[BYTE_VALUES]; /* the bytes, most recent first */
};

ALWAYS_INLINE bool code_bit(struct range_coder *coder, enum direction direction, int16_t *bias,
                            bool bit)
{
    const int32_t probability = *bias + PROBABILITY_ONE / 2;
    bit = range_decide(coder, direction, (uint32_t)probability, bit);
    *bias = (int16_t)(bit ? *bias + ((PROBABILITY_ONE - probability) >> ADAPTATION_RATE)
                          : *bias - (probability >> ADAPTATION_RATE));
    return bit;
}

/* Codes a positive number as its exponent in unary, then the bits below its leading one. */
ALWAYS_INLINE uint32_t code_number(struct range_coder *coder, enum direction direction,
                                   struct number_model *model, unsigned most_exponent,
                                   uint32_t number)
{
    unsigned exponent = 0;
    while (exponent < most_exponent &&
           code_bit(coder, direction, &model->exponents[exponent], number >> exponent > 1))
        exponent++;
    uint32_t prefix = 1;
    for (unsigned place = exponent; place-- > 0;) {
        int16_t *bias = &model->mantissas[exponent][prefix < PREFIXES ? prefix : 0];
        prefix = prefix << 1 | code_bit(coder, direction, bias, number >> place & 1);
    }
    return prefix;
}

/* Codes how often the front byte repeats. */
ALWAYS_INLINE size_t code_run(struct range_coder *coder, enum direction direction,
                              struct rank_model *model, size_t run)
{
    struct number_model *runs = &model->runs[model->last_class];
    return code_number(coder, direction, runs, RUN_EXPONENT, (uint32_t)run + 1) - 1;
}

/* Codes the byte that ends a run, and moves it to the front. */
ALWAYS_INLINE uint8_t code_byte(struct range_coder *coder, enum direction direction,
                                struct rank_model *model, size_t run, uint8_t byte)
{
    uint32_t rank = 1;
    while (direction == ENCODE && model->order[rank] != byte)
        rank++;
    struct number_model *ranks = &model->ranks[model->last_class][run > 0];
    rank = code_number(coder, direction, ranks, RANK_EXPONENT, rank);
    model->last_class = (rank >= 2 ? 1U : 0U) + (rank >= 4) + (rank >= 8);
    byte = model->order[rank];
    memmove(model->order + 1, model->order, rank);
    return model->order[0] = byte;
}

static void start(struct rank_model *model)
{
    memset(model, 0, sizeof *model);
    for (unsigned byte = 0; byte < BYTE_VALUES; byte++)
        model->order[byte] = (uint8_t)byte;
}

pps_status pps_ranks_encode(struct range_coder *coder, const uint8_t *column, size_t size,
                            struct watch *watch)
{
    struct rank_model model;
    start(&model);
    for (size_t done = 0, steps = 0; done < size && !range_overflowed(coder); steps++) {
        const size_t before = done;
        while (done < size && column[done] == model.order[0])
            done++;
        const size_t run = code_run(coder, ENCODE, &model, done - before);
        if (done < size)
            code_byte(coder, ENCODE, &model, run, column[done++]);
        if (steps % WATCH_INTERVAL == 0 && !watch_report(watch, done))
            return PPS_ERROR_CANCELLED;
    }
    return PPS_OK;
}

/* Progress stays at zero here, as none of the block's data is ready yet. */
pps_status pps_ranks_decode(struct range_coder *coder, uint8_t *column, size_t size,
                            struct watch *watch)
{
    struct rank_model model;
    start(&model);
    for (size_t done = 0, steps = 0; done < size; steps++) {
        const size_t run = code_run(coder, DECODE, &model, 0);
        if (run > size - done)
            return PPS_ERROR_DAMAGED;
        memset(column + done, model.order[0], run);
        done += run;
        if (done < size)
            column[done++] = code_byte(coder, DECODE, &model, run, 0);
        if (steps % WATCH_INTERVAL == 0 && !watch_report(watch, 0))
            return PPS_ERROR_CANCELLED;
    }
    return PPS_OK;
}
