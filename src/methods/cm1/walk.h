/* The learned estimator's walk, once for both directions. Each CPU's walk.c includes its own
 * vector.h and then this. */
#ifndef PPS_METHODS_CM1_WALK_H
#define PPS_METHODS_CM1_WALK_H

#include "methods/cm1/bypass.h"
#include "methods/cm1/node.h"

/* Counts fit a byte, which the vector code relies on. */
enum {
    COUNT_LIMIT = 250,
    LEAST_NEW_COUNT = 2,
    INHERITED_COUNT = 8
};

/* Counts an occurrence, and returns the edge's new index. */
ALWAYS_INLINE unsigned count_edge(struct trie_node *node, unsigned index, bool sorted)
{
    const unsigned edges = trie_edges(node);
    if (edges == 1) {
        node->total = (uint16_t)min_u32(node->total + (unsigned)COUNT_STEP, COUNT_LIMIT);
        return 0;
    }
    uint16_t *counts = trie_counts(node);
    node->recent = trie_symbols(node)[index];
    counts[index] += COUNT_STEP;
    node->total += COUNT_STEP;
    if (UNLIKELY(counts[index] > COUNT_LIMIT)) {
        unsigned total = 0;
        for (unsigned i = 0; i < edges; i++) {
            counts[i] = (uint16_t)((counts[i] + 1) / 2);
            total += counts[i];
        }
        node->total = (uint16_t)total;
    }
    return sorted ? trie_promote(node, index) : trie_promote_to_front(node, index);
}

/* The longest context that has the symbol, for a byte that was not found by asking. */
ALWAYS_INLINE struct finding find_holder(const struct trie *trie, unsigned symbol)
{
    struct finding holder = {.node = trie->context, .total = 1};
    while (holder.node &&
           (holder.index = find_symbol(holder.node, symbol)) >= trie_edges(holder.node))
        holder.node = trie_suffix(trie, holder.node);
    return holder;
}

/* Tells the trie of bytes that passed the gate. Of a long run it learns only the end,
 * which is all that the next contexts need, and so sees a text with that run cut short. */
ALWAYS_INLINE void catch_up(struct learned_model *model, bool sorted)
{
    struct trie *trie = &model->trie;
    const uint32_t missed = min_u32(model->position - model->learned, model->replay);
    for (uint32_t at = model->position - missed; at < model->position; at++) {
        const uint8_t symbol = model->data[at];
        const struct finding holder = find_holder(trie, symbol);
        const unsigned index = holder.node ? count_edge(holder.node, holder.index, sorted) : 0;
        trie_learn(trie, symbol, holder.node, index, LEAST_NEW_COUNT);
    }
    model->learned = model->position;
}

/* Codes a byte as eight questions, from the high bit of its distance from the expected one. */
ALWAYS_INLINE unsigned spell(struct learned_model *model, struct profile profile,
                             enum direction direction, struct turn *turn, unsigned actual)
{
    const unsigned code = (uint8_t)(actual - turn->expected);
    unsigned known = 1; /* the bits so far, behind a leading 1 */
    unsigned key = 1;   /* the same within a nibble, which has lines of its own */
    for (unsigned bit = 8; bit-- > 0;) {
        if (bit % 4 == 3) {
            key = 1;
            UNROLLED
            for (unsigned i = 0; i < profile.lines; i++)
                pick_line(model, &turn->lines, i, pair(known, turn->lines.scatters[i]));
        }
        const struct question question = {
            .kind = KIND_BIT,
            .symbol = NO_SYMBOL + known,
            .key = key,
            .order_level = bit,
            .facts = {known << 4 | min_u32(turn->asked, 15), known << 4 | model->grain.column % 16,
                      known << 4 | (uint8_t)model->history.last >> 4}};
        const bool one = ask(model, profile, direction, turn, &question, code >> bit & 1);
        known = known << 1 | one;
        key = key << 1 | one;
    }
    return (uint8_t)(known + turn->expected);
}

/* Order -1. Only damaged input can have excluded everything. */
static unsigned code_novel(struct range_coder *coder, enum direction direction,
                           const struct exclusion *exclusion, unsigned actual)
{
    uint8_t open[ALPHABET_SIZE];
    uint32_t count = 0;
    uint32_t rank = 0;
    for (unsigned symbol = 0; symbol < ALPHABET_SIZE; symbol++) {
        rank = symbol == actual ? count : rank;
        open[count] = (uint8_t)symbol;
        count += !is_excluded(exclusion, symbol);
    }
    if (count == 0)
        return 0;
    const uint32_t unit = range_divide(coder, direction, count);
    rank = direction == DECODE ? unit : rank;
    range_choose(coder, direction, rank, 1);
    return open[rank];
}

ALWAYS_INLINE unsigned setting_of(const struct learned_model *model)
{
    if (model->grain.texture == TEXTURE_SAMPLES)
        return half_octaves(model->forecast.unrest) << 1 | model->grain.column % 2;
    if (model->grain.stride > 1)
        return model->grain.column % SET_ROWS;
    if (model->grain.texture == TEXTURE_TEXT)
        return (model->history.skeleton << 8) * GOLDEN_32 >> 24;
    return (uint8_t)(model->history.last >> 8);
}

ALWAYS_INLINE void start_turn(struct learned_model *model, enum effort effort, struct turn *turn,
                              const struct gate *gate)
{
    const struct profile profile = profile_of(effort);
    turn->expected = model->grain.texture == TEXTURE_SAMPLES ? pps_forecast_byte(model) : 0;
    pick_lines(model, &turn->lines, profile.lines, gate->predicted);
    turn->setting = setting_of(model);
    turn->exclusion = (struct exclusion){0};
    turn->any_excluded = false;
    turn->asked = 0;
    turn->predicted = gate->predicted;
    turn->match_level = gate->level;
    turn->match_cell = gate->level << 6 | (model->successes & 3) << 4;
    turn->dissent = gate->state ? MATCH_OTHER : MATCH_ABSENT;
    turn->risk = gate->state ? *gate->risk : 0;
    if (gate->missed)
        rule_out(turn, gate->predicted);
}

/* Codes a byte by PPM's walk. Leaves in `*due` the edge that the trie has still to follow, if any:
 * its target is on its way from memory. */
ALWAYS_INLINE unsigned walk(struct learned_model *model, struct profile profile,
                            enum direction direction, struct turn *turn, unsigned actual,
                            struct finding *due)
{
    struct trie *trie = &model->trie;
    struct finding finding = {0};
    enum outcome outcome = ESCAPED;
    for (struct trie_node *node = trie->context; node; node = trie_suffix(trie, node)) {
        __builtin_prefetch(trie_at(trie, node->suffix));
        const struct scope here = survey(node, turn);
        if (here.left.edges > 0)
            outcome = code_in_node(model, profile, direction, turn, here, actual, &finding);
        if (outcome != ESCAPED)
            break;
    }

    unsigned symbol;
    if (outcome == FOUND) {
        symbol = trie_symbols(finding.node)[finding.index];
    } else {
        symbol = outcome == FLAT ? spell(model, profile, direction, turn, actual)
                                 : code_novel(&model->coder, direction, &turn->exclusion, actual);
        finding = find_holder(trie, symbol);
    }

    model->successes = model->successes << 1 | (outcome == FOUND && !turn->any_excluded);

    /* Each node that was passed now gains an edge, which keeps the walks linear in all. */
    if (finding.node)
        finding.index = count_edge(finding.node, finding.index, profile.sorted);
    const uint32_t count = LEAST_NEW_COUNT + INHERITED_COUNT * finding.count / finding.total;
    if (trie_append(trie, (uint8_t)symbol, finding.node, (uint16_t)count))
        *due = finding;
    model->learned = model->position + 1;
    return symbol;
}

ALWAYS_INLINE void follow_due_edge(struct trie *trie, struct finding *due)
{
    if (due->node)
        trie_follow(trie, due->node, due->index);
    due->node = NULL;
}

ALWAYS_INLINE void finish_turn(struct learned_model *model, enum effort effort,
                               enum direction direction, const struct gate *gate, unsigned symbol)
{
    if (direction == DECODE)
        model->data[model->position] = (uint8_t)symbol;
    if (gate->state) {
        gate_learn(model, gate, symbol == gate->predicted, model->position);
        match_advance(&model->match, symbol == gate->predicted);
    }
    model->position++;
    model->history.last = model->history.last << 8 | symbol;
    note_text(model, effort, symbol, model->position);
    match_search(model, profile_of(effort).shortest_match);
}

/* Brings the column, which was right at `*known_at`, up to date. */
ALWAYS_INLINE void advance_column(struct learned_model *model, uint32_t *known_at)
{
    struct grain *grain = &model->grain;
    if (grain->stride > 1)
        grain->column = (grain->column + model->position - *known_at) % grain->stride;
    *known_at = model->position;
}

ALWAYS_INLINE void code_bytes(struct learned_model *model, enum effort effort,
                              enum direction direction, uint32_t end)
{
    struct finding due = {0};
    uint32_t column_known_at = model->position;
    while (model->position < end) {
        struct gate gate = {.predicted = NO_SYMBOL};
        if (model->match.distance) {
            gate = pass_gate(model, effort, direction, end);
            if (model->position == end)
                break;
        }
        advance_column(model, &column_known_at);
        struct turn turn;
        start_turn(model, effort, &turn, &gate);
        follow_due_edge(&model->trie, &due);
        if (model->learned < model->position)
            catch_up(model, profile_of(effort).sorted);
        const unsigned actual = direction == ENCODE ? model->data[model->position] : 0;
        finish_turn(model, effort, direction, &gate,
                    walk(model, profile_of(effort), direction, &turn, actual, &due));
    }
    follow_due_edge(&model->trie, &due);
    advance_column(model, &column_known_at);
}

ALWAYS_INLINE void code_either_way(struct learned_model *model, enum effort effort,
                                   enum direction direction, uint32_t end)
{
    if (direction == ENCODE)
        code_bytes(model, effort, ENCODE, end);
    else
        code_bytes(model, effort, DECODE, end);
}

/* Each effort and direction is compiled for itself. */
ALWAYS_INLINE void code_at_any_effort(struct learned_model *model, enum direction direction,
                                      uint32_t end)
{
    if (model->effort == EFFORT_FAST)
        code_either_way(model, EFFORT_FAST, direction, end);
    else if (model->effort == EFFORT_DEFAULT)
        code_either_way(model, EFFORT_DEFAULT, direction, end);
    else
        code_either_way(model, EFFORT_BEST, direction, end);
}

#endif
