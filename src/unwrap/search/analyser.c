#include "unwrap/search/analyser.h"

#include <string.h>

#include "codec/plan/classify.h"
#include "unwrap/search/block_estimate.h"
#include "unwrap/search/match_estimate.h"
#include "util/numbers.h"

enum {
    /* Limits how many zeros may be inflated after a long stream of ordinary data. */
    MAX_CREDIT = 1 << 26,
    /* Even the right parameters may miss at the ends of a stream. */
    TOLERATED_MISSES = 2,
    LONGEST_ESTIMATE_INTERVAL = 32, /* segments */
    /* After trials that found no exact fit, this many short streams go without. */
    UNTRIED_FOREIGN_STREAMS = 15,
    /* A broken stream that is shorter is more likely noise. */
    SHORTEST_BROKEN_STREAM = 256
};

enum {
    /* The marker, FORM_RECIPE and the layer's number. */
    RECIPE_HEAD_SIZE = MARKER_SIZE + 2,
    NUMBER_ALIGNMENT = 8,
    LAYOUT_SAMPLE_SIZE = 1 << 10
};

static void read_header(struct original *original, struct block_header *header)
{
    struct analyser *analyser = (struct analyser *)original;
    pps_inflater_header(&analyser->inflater, &analyser->stream, analyser->blocks_read++, header);
    original->tokens += header->type == BLOCK_STORED;
}

static bool forgets(const struct original *original, bool predicted)
{
    const struct analyser *analyser = (const struct analyser *)original;
    return pps_estimate_forgetting(&analyser->inflater, original->tokens - 1, predicted);
}

void pps_analyser_forget(struct analyser *analyser)
{
    analyser->last_container = (struct container){0};
}

void pps_analyser_start(struct analyser *analyser, const struct container *container,
                        bool is_outermost, struct gauge *gauge)
{
    const pps_wrapper wrapper = container->wrapper;
    analyser->container = *container;
    analyser->is_outermost = is_outermost;
    analyser->stream.offset = 0;
    analyser->must_slide = analyser->must_stop = analyser->awaits_preview = false;
    analyser->payoff = (struct payoff){.gauge = gauge};
    analyser->balance = 0;
    analyser->next_estimate = 1;
    analyser->misses_to_estimate = 0;
    pps_inflater_start(&analyser->inflater, analyser->model.predictor.chains.text);
    pps_deflate_model_start(&analyser->model);
    pps_rebuilder_start(&analyser->rebuilder, wrapper == PPS_WRAPPER_GZIP   ? FORM_OPEN_GZIP
                                              : wrapper == PPS_WRAPPER_ZLIB ? FORM_OPEN_ZLIB
                                                                            : FORM_OPEN_DEFLATE);
}

static uint32_t text_end(const struct analyser *analyser)
{
    return min_u32(analyser->inflater.text_end, LOOKAHEAD_END);
}

static bool make_recipe(struct analyser *analyser, enum segment_kind kind,
                        const struct parameters *parameters, struct cursor *recipe)
{
    struct deflate_model *model = &analyser->model;
    size_t size = pps_parameters_write(parameters, &model->predictor.parameters, analyser->recipe);
    pps_predictor_configure(&model->predictor, parameters, model->position, false);

    analyser->blocks_read = 0;
    analyser->original = (struct original){analyser->inflater.tokens, read_header, forgets, 0};
    if (kind == SEGMENT_LAST)
        analyser->original.final_padding =
            pps_inflater_padding(&analyser->inflater, &analyser->stream);
    struct corrections corrections = {.direction = ENCODE};
    pps_range_start_encoding(&corrections.coder, analyser->recipe + size, MOST_RECIPE_SIZE - size);
    if (!pps_deflate_model_walk(model, kind, text_end(analyser), &corrections, &analyser->original,
                                &analyser->output))
        return false;
    size_t coded_size = pps_range_finish(&corrections.coder);
    if (range_overflowed(&corrections.coder))
        return false;
    while (coded_size > 0 && analyser->recipe[size + coded_size - 1] == 0)
        coded_size--;
    size = coded_size == 0 && analyser->recipe[0] == 0 ? 0 : size + coded_size;
    *recipe = (struct cursor){analyser->recipe, size, false};
    return true;
}

static bool is_like_last(const struct analyser *analyser)
{
    const struct container *container = &analyser->container, *last = &analyser->last_container;
    return container->wrapper == last->wrapper && container->level == last->level &&
           container->window_bits == last->window_bits;
}

/* What the header claims, and what the blocks show. */
static struct parameters claimed_parameters(const struct analyser *analyser)
{
    struct parameters parameters = initial_parameters;
    parameters.values[PARAMETER_LEVEL] = analyser->container.level;
    parameters.values[PARAMETER_WINDOW_BITS] = analyser->container.window_bits;
    pps_estimate_blocks(&analyser->model, &analyser->inflater, &parameters);
    return parameters;
}

/* The first guess is usually right, and then no trial is needed. */
static bool make_first_recipe(struct analyser *analyser, enum segment_kind kind,
                              struct cursor *recipe)
{
    struct deflate_model *model = &analyser->model;
    const struct parameters claimed = claimed_parameters(analyser);
    struct parameters *parameters = &analyser->last_parameters;
    if (!is_like_last(analyser)) {
        *parameters = claimed;
        analyser->last_container = analyser->container;
        analyser->untried_streams = 0;
    }
    for (enum parameter which = PARAMETER_BLOCK_TOKENS; which < PARAMETER_COUNT; which++)
        parameters->values[which] = claimed.values[which];
    const bool made = make_recipe(analyser, kind, parameters, recipe);
    if (made && model->state.misses == 0)
        return true;
    if (made && kind != SEGMENT_INNER && analyser->untried_streams > 0) {
        analyser->untried_streams--;
        return true;
    }
    *parameters = claimed;
    pps_deflate_model_start(model);
    if (!pps_estimate_matching(model, &analyser->inflater, parameters))
        analyser->untried_streams = UNTRIED_FOREIGN_STREAMS;
    pps_deflate_model_start(model);
    return make_recipe(analyser, kind, parameters, recipe);
}

/* Deep searches and large hashes may differ only far into a stream, so misses bring new trials, at
 * growing intervals, or at once if the misses rise. */
static bool make_later_recipe(struct analyser *analyser, enum segment_kind kind,
                              struct cursor *recipe)
{
    struct deflate_model *model = &analyser->model;
    struct parameters parameters = model->predictor.parameters;
    pps_estimate_blocks(model, &analyser->inflater, &parameters);
    const uint64_t number = model->state.segment_number;
    const bool estimates =
        kind == SEGMENT_INNER && model->state.misses > TOLERATED_MISSES &&
        !pps_level_skips(parameters.values[PARAMETER_LEVEL]) &&
        (number >= analyser->next_estimate || model->state.misses > analyser->misses_to_estimate);
    if (estimates)
        pps_estimate_matching(model, &analyser->inflater, &parameters);
    const bool made = make_recipe(analyser, kind, &parameters, recipe);
    if (estimates) {
        analyser->next_estimate = number + min_u64(number + 1, LONGEST_ESTIMATE_INTERVAL);
        analyser->misses_to_estimate = model->state.misses * 3 / 2 + TOLERATED_MISSES;
    }
    return made;
}

static size_t varint_size(uint64_t value)
{
    uint8_t bytes[LONGEST_VARINT];
    return store_varint(bytes, value);
}

/* A later recipe's command lands amid the plain bytes, and would put samples and records out of
 * step with the layout that the planner finds for them. Zeros at a recipe's end change nothing, as
 * the range decoder reads zeros there anyway, so they round the command's size up. */
static void pad_recipe(struct analyser *analyser, struct segment *segment)
{
    if (segment->recipe.left == 0 ||
        segment->recipe.left > MOST_RECIPE_SIZE - 2 * NUMBER_ALIGNMENT ||
        pps_find_layout(analyser->inflater.text + SEGMENT_START,
                        at_most(text_end(analyser) - SEGMENT_START, LAYOUT_SAMPLE_SIZE), false, 0)
                .data_type == DATA_TEXT)
        return;
    const size_t head_size = RECIPE_HEAD_SIZE + varint_size(segment->segments_skipped);
    size_t *size = &segment->recipe.left;
    while ((head_size + varint_size(*size) + *size) % NUMBER_ALIGNMENT != 0)
        analyser->recipe[(*size)++] = 0;
}

static bool input_has(const struct analyser *analyser, size_t offset, const uint8_t *bytes,
                      size_t size)
{
    const struct search_input *input = &analyser->stream.input;
    return offset + size <= input->size && memcmp(input->bytes + offset, bytes, size) == 0;
}

/* Rebuilds the segment as a reader will, and compares. */
static bool check_segment(struct analyser *analyser, enum segment_kind kind,
                          struct segment *segment)
{
    struct rebuilder *rebuilder = &analyser->rebuilder;
    struct segment_output *output = &analyser->output;
    segment->plain = (struct cursor){analyser->inflater.text + rebuilder->text_end,
                                     text_end(analyser) - rebuilder->text_end, false};
    pps_rebuilder_take(rebuilder, segment->plain.next, segment->plain.left);
    if (!pps_rebuilder_run(rebuilder, kind, segment->recipe, output) ||
        !input_has(analyser, 0, output->bytes, output->size))
        return false;
    segment->wrapped_size = output->size;
    segment->is_last = kind != SEGMENT_INNER;
    segment->ending = kind == SEGMENT_CUT ? FORM_CUT : FORM_END;

    uint8_t trailer[LONGEST_TRAILER];
    const size_t size = kind == SEGMENT_LAST ? pps_rebuilder_trailer(rebuilder, trailer) : 0;
    if (size > 0 && input_has(analyser, output->size, trailer, size)) {
        segment->wrapped_size += size;
        segment->ending = FORM_END_WITH_TRAILER;
    }
    return true;
}

static int64_t wrapped_size(const struct analyser *analyser)
{
    return (int64_t)(analyser->inflater.shares.total / 8);
}

/* The credit that would be left after this segment. */
static int64_t credit_after(const struct analyser *analyser, const struct expansion *expansion,
                            bool earns)
{
    const int64_t earned = earns ? MAX_EXPANSION * wrapped_size(analyser) : 0;
    const int64_t credit =
        expansion->credit + earned - (int64_t)(text_end(analyser) - analyser->rebuilder.text_end);
    return credit < MAX_CREDIT ? credit : MAX_CREDIT;
}

/* A preview has shown that the segments in it will earn what the first ones overdraw. */
static bool is_overdrawn(const struct analyser *analyser, int64_t credit, uint64_t number)
{
    const uint64_t previewed = analyser->is_outermost ? analyser->payoff.previewed : 0;
    return credit < 0 && (number + 1) * SEGMENT_SIZE >= previewed;
}

static bool may_start(const struct analyser *analyser, enum segment_kind kind)
{
    const int64_t size = wrapped_size(analyser);
    return (analyser->payoff.previewed > 0 ||
            text_end(analyser) - SEGMENT_START <= MAX_EXPANSION * size) &&
           (kind != SEGMENT_CUT || size >= SHORTEST_BROKEN_STREAM);
}

/* Two bytes are all the header that zlib has, so a short stream must also have its checksum. */
static bool may_be_noise(const struct analyser *analyser, const struct segment *segment)
{
    const struct bit_shares *shares = &analyser->inflater.shares;
    return segment->is_first && analyser->container.wrapper == PPS_WRAPPER_ZLIB &&
           segment->ending != FORM_END_WITH_TRAILER && segment->is_last &&
           (shares->total - shares->stored) / 8 < SHORTEST_BROKEN_STREAM;
}

static bool analyse_segment(struct analyser *analyser, enum segment_kind kind,
                            const struct segment_view *view, struct expansion *expansion,
                            struct segment *segment)
{
    const struct saving saving = pps_payoff_saving(&analyser->payoff, view);
    const int64_t credit =
        credit_after(analyser, expansion, analyser->is_outermost && !saving.is_pattern);
    const bool overdrawn = is_overdrawn(analyser, credit, view->number);
    if (segment->is_first) {
        const int64_t allowance =
            analyser->balance + (may_start(analyser, kind) ? saving.allowance : -1);
        if (overdrawn || allowance < 0 || !make_first_recipe(analyser, kind, &segment->recipe) ||
            (int64_t)segment->recipe.left > allowance)
            return false;
    } else {
        if (!make_later_recipe(analyser, kind, &segment->recipe))
            return false;
        segment->segments_skipped = view->number - analyser->next_recipe;
        pad_recipe(analyser, segment);
    }
    if (segment->is_first || segment->recipe.left > 0)
        analyser->next_recipe = view->number + 1;
    if (!check_segment(analyser, kind, segment) || may_be_noise(analyser, segment))
        return false;
    expansion->credit = credit;
    analyser->balance += saving.total - (int64_t)segment->recipe.left;
    analyser->must_stop = analyser->balance < 0 || overdrawn;
    return true;
}

static void slide(struct analyser *analyser)
{
    struct inflater *inflater = &analyser->inflater;
    pps_deflate_model_slide(&analyser->model, inflater->text_end);
    pps_inflater_slide(inflater, (size_t)(analyser->original.tokens - inflater->tokens),
                       analyser->blocks_read);
    analyser->must_slide = false;
}

enum search_verdict pps_analyser_next(struct analyser *analyser, struct search_input input,
                                      struct expansion *expansion, signature_filter filter,
                                      struct segment *segment)
{
    if (analyser->must_slide)
        slide(analyser);
    if (input.size >= MAX_UNCHECKED_INPUT)
        input = (struct search_input){input.bytes, MAX_UNCHECKED_INPUT, false};
    analyser->stream.input = input;
    const enum inflation inflation = analyser->must_stop
                                         ? INFLATION_BROKEN
                                         : pps_inflater_run(&analyser->inflater, &analyser->stream);
    const uint64_t trailer_end = divide_up(analyser->inflater.bit_position, 8) + LONGEST_TRAILER;
    if (inflation == INFLATION_WAITS || (inflation == INFLATION_ENDED && input.more &&
                                         trailer_end > analyser->stream.offset + input.size))
        return VERDICT_WAIT;

    const enum segment_kind kind = inflation == INFLATION_FULL    ? SEGMENT_INNER
                                   : inflation == INFLATION_ENDED ? SEGMENT_LAST
                                                                  : SEGMENT_CUT;
    const struct segment_view view = {&analyser->inflater, &analyser->stream,
                                      analyser->model.state.segment_number, kind != SEGMENT_INNER,
                                      filter};
    segment->is_first = view.number == 0;
    if (segment->is_first && input.more && kind == SEGMENT_INNER &&
        (analyser->awaits_preview || pps_payoff_looks_ahead(&analyser->payoff, &view))) {
        analyser->awaits_preview = true;
        return VERDICT_WAIT;
    }
    if (!analyse_segment(analyser, kind, &view, expansion, segment))
        return VERDICT_NO;
    analyser->stream.offset += segment->wrapped_size;
    analyser->must_slide = true;
    return VERDICT_YES;
}
