#include "unwrap/format/token_model.h"

#include "util/numbers.h"

enum {
    UNREST_AFTER_MISS = 255,
    MOST_RANKS = 64,
    DISTANCE_BITS = 15
};

enum prediction_kind {
    NO_MATCH,
    POOR_MATCH,
    BETTERED_MATCH,
    GOOD_MATCH
};

static enum prediction_kind kind_of(const struct prediction *prediction)
{
    if (prediction->token.distance != 0)
        return GOOD_MATCH;
    if (prediction->next.length != 0)
        return BETTERED_MATCH;
    return prediction->found.length != 0 ? POOR_MATCH : NO_MATCH;
}

/* 3 or less, 4, 5, 6 to 7, 8 to 15, 16 to 31, and more. */
static unsigned length_class(unsigned length)
{
    if (length <= 6)
        return length <= SHORTEST_MATCH ? 0 : length - SHORTEST_MATCH;
    return min_u32(floor_log2(length) + 1, LENGTH_CLASSES - 1);
}

static struct bit_model *hit_model(struct token_model *model, const struct prediction *prediction)
{
    if (model->unrest == 0)
        return &model->hit_at_rest;
    const struct deflate_token found = prediction->found;
    const unsigned distance_class = (unsigned)(found.distance > 256) + (found.distance > 4096);
    return &model->hit[kind_of(prediction)][length_class(found.length)][distance_class]
                      [model->unrest == UNREST_AFTER_MISS];
}

/* The result may be out of range. */
static uint32_t code_length(struct corrections *corrections, struct token_model *model,
                            const struct prediction *prediction, uint32_t length)
{
    const uint32_t found = prediction->found.length;
    const unsigned class = length_class(found);
    if (found == 0)
        return SHORTEST_MATCH +
               pps_code_number(corrections, &model->excess[0], length - SHORTEST_MATCH);
    if (code_bit(corrections, &model->same_length[kind_of(prediction)][class], length == found))
        return found;
    if (code_bit(corrections, &model->shorter[class], length < found))
        return found - 1 -
               pps_code_number(corrections, &model->shortfall[class], found - 1 - length);
    return found + 1 + pps_code_number(corrections, &model->excess[1], length - found - 1);
}

/* A distance is coded as its rank among the matches of its length, where the chain has it. */
static uint32_t code_distance(struct corrections *corrections, struct token_model *model,
                              struct chains *chains, uint32_t position,
                              const struct prediction *prediction, struct deflate_token token)
{
    uint16_t distances[MOST_RANKS];
    unsigned count = 0;
    if (corrections->direction == ENCODE)
        count =
            pps_chains_list(chains, position, token.length, token.distance, MOST_RANKS, distances);
    const bool listed = count > 0 && distances[count - 1] == token.distance;
    if (!code_bit(corrections, &model->listed[token.length > prediction->found.length], listed))
        return 1 + pps_code_bits(corrections, DISTANCE_BITS, token.distance - 1U);

    const unsigned context =
        token.length == token_size(prediction->token) ? 2 : token.length < prediction->found.length;
    const uint32_t rank = pps_code_number(corrections, &model->rank[context], count - 1);
    if (corrections->direction == ENCODE)
        return token.distance;
    if (rank < MOST_RANKS &&
        pps_chains_list(chains, position, token.length, WINDOW_SIZE, rank + 1, distances) > rank)
        return distances[rank];
    corrections->failed = true;
    return 1;
}

static struct deflate_token code_miss(struct corrections *corrections, struct token_model *model,
                                      struct chains *chains, uint32_t position,
                                      const struct prediction *prediction,
                                      struct deflate_token token)
{
    const struct deflate_token literal = {chains->text[position], 0};
    if (prediction->token.distance != 0 &&
        code_bit(corrections, &model->literal[length_class(prediction->found.length)],
                 token.distance == 0))
        return literal;
    const uint32_t length = code_length(corrections, model, prediction, token.length);
    if (length < SHORTEST_MATCH || length > min_u32(chains->size - position, LONGEST_MATCH)) {
        corrections->failed = true;
        return literal;
    }
    token.length = (uint16_t)length;
    token.distance =
        (uint16_t)code_distance(corrections, model, chains, position, prediction, token);
    return token;
}

struct deflate_token pps_code_token(struct corrections *corrections, struct token_model *model,
                                    struct chains *chains, uint32_t position,
                                    const struct prediction *prediction, struct deflate_token token)
{
    const bool odd = token.length == ODD_LONGEST_MATCH;
    if (odd)
        token.length = LONGEST_MATCH;
    if (code_bit(corrections, hit_model(model, prediction),
                 tokens_equal(token, prediction->token))) {
        token = prediction->token;
        model->unrest -= model->unrest > 0;
    } else {
        token = code_miss(corrections, model, chains, position, prediction, token);
        model->unrest = UNREST_AFTER_MISS;
    }
    if (token.length == LONGEST_MATCH && !code_bit(corrections, &model->usual_longest, !odd))
        token.length = ODD_LONGEST_MATCH;
    return token;
}
