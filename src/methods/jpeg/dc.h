/* The DC coefficient comes last, when the two borders can say what would make them smooth. It is
 * coded as its distance from that prediction. Estimates here are in eighths. */
#ifndef PPS_METHODS_JPEG_DC_H
#define PPS_METHODS_JPEG_DC_H

#include "methods/jpeg/symbols.h"

enum {
    MIN_DC = -(1 << COEFFICIENT_BITS),
    MAX_DC = (1 << COEFFICIENT_BITS) - 1
};

struct dc_estimate {
    int32_t flat[BORDERS];
    int32_t disagreement;        /* of the borders' sloped estimates */
    uint32_t roughness[BORDERS]; /* the misfit that is left in the other lines */
    int32_t fine;
};

/* A border that is missing takes the other's estimate. */
ALWAYS_INLINE int32_t border_dc(const struct site *site, enum border border, enum continuation way)
{
    const enum border other = border == BORDER_TOP ? BORDER_LEFT : BORDER_TOP;
    return site->misfits[site->has_border[border] ? border : other][way][0] >> 5;
}

ALWAYS_INLINE struct dc_estimate estimate_dc(const struct site *site)
{
    struct dc_estimate dc;
    UNROLLED
    for (enum border border = BORDER_TOP; border < BORDERS; border++) {
        uint32_t sum = 0;
        UNROLLED
        for (unsigned line = 1; line < BLOCK_SIDE; line++)
            sum += magnitude_of(misfit_of(site, border, CONTINUE_SLOPED, line));
        dc.roughness[border] = min_u32(sum, MAX_LEVELLED);
        dc.flat[border] = border_dc(site, border, CONTINUE_FLAT);
    }
    /* The smoother border counts for more. */
    const int32_t left = border_dc(site, BORDER_LEFT, CONTINUE_SLOPED);
    const int32_t top_share = (int32_t)dc.roughness[BORDER_LEFT] + 16;
    const int32_t left_share = (int32_t)dc.roughness[BORDER_TOP] + 16;
    dc.disagreement =
        clamp(border_dc(site, BORDER_TOP, CONTINUE_SLOPED) - left, INT16_MIN, INT16_MAX);
    dc.fine = left + dc.disagreement * top_share / (top_share + left_share);
    return dc;
}

ALWAYS_INLINE int32_t dc_in(const struct site *site, enum neighbour neighbour)
{
    return site->blocks[neighbour][0];
}

ALWAYS_INLINE int32_t dc_error_in(const struct site *site, enum neighbour neighbour)
{
    return site->summaries[neighbour]->dc_error;
}

/* What a coefficient in the first line adds at the border. */
ALWAYS_INLINE int32_t border_effect(const struct site *site, const int16_t *block,
                                    enum border border, unsigned depth)
{
    const int32_t weight = site->component->border_weights[border][depth][CONTINUE_SLOPED][0];
    return block[index_at(border, 0, depth)] * weight >> 5;
}

ALWAYS_INLINE struct lms_inputs dc_inputs(const struct site *site, const struct dc_estimate *dc)
{
    const int16_t *own = site->block.at;
    return (struct lms_inputs){
        {dc->disagreement, dc->flat[BORDER_TOP] - dc->fine, dc->flat[BORDER_LEFT] - dc->fine,
         8 * dc_in(site, NORTH) - dc->fine, 8 * dc_in(site, WEST) - dc->fine,
         8 * dc_in(site, NORTH_WEST) - dc->fine, 8 * dc_in(site, NORTH_EAST) - dc->fine,
         8 * dc_error_in(site, PRIOR), 8 * dc_error_in(site, NORTH),
         8 * dc_error_in(site, NORTH_EAST), border_effect(site, own, BORDER_TOP, 1),
         border_effect(site, own, BORDER_LEFT, 1), border_effect(site, own, BORDER_TOP, 2),
         border_effect(site, own, BORDER_LEFT, 2),
         border_effect(site, site->blocks[NORTH], BORDER_TOP, 1),
         border_effect(site, site->blocks[WEST], BORDER_LEFT, 1)}};
}

/* Other predictions, each as its distance from the one that is used. */
struct dc_rivals {
    int32_t flat; /* in eighths */
    int32_t north, west, gradient, match;
};

ALWAYS_INLINE void select_for_dc_magnitude(struct selection *selection, const struct site *site,
                                           struct mode mode, const struct dc_estimate *dc,
                                           const struct dc_rivals *rivals)
{
    const uint8_t *counts = site->summary.counts;
    const uint32_t edges = (uint32_t)counts[ZONE_TOP] + counts[ZONE_LEFT];
    const uint32_t errors =
        magnitude_of(dc_error_in(site, NORTH)) + magnitude_of(dc_error_in(site, WEST)) +
        magnitude_of(dc_error_in(site, NORTH_WEST)) + magnitude_of(dc_error_in(site, NORTH_EAST));
    start_selection(selection, site, SYMBOL_DC_MAGNITUDE);
    pick3(selection, plane_of(site), level_of_size(site, rivals->flat / 4, 16),
          level_of_size(site, dc->disagreement / 4, 16));
    pick3(selection, plane_of(site), level_of_size(site, rivals->north, 14),
          level_of_size(site, rivals->west, 14));
    pick3(selection, plane_of(site), level(site, errors, 16), coarseness_at(site, 0));
    pick3(selection, plane_of(site), level(site, dc->roughness[BORDER_TOP] / 2, 18),
          level(site, dc->roughness[BORDER_LEFT] / 2, 18));
    pick3(selection, trust_of(site), level_of_size(site, rivals->match, 20),
          octave(edges + counts[ZONE_INNER], 4));
    if (!mode.thorough)
        return;
    pick3(selection, plane_of(site), inner_level(site), exactly(edges, 2 * EDGE_COUNT + 1));
    pick3(selection, plane_of(site), level_of_size(site, rivals->gradient, 16),
          exactly((uint32_t)dc->fine % 8, 8));
    pick3(selection, plane_of(site), level_of_size(site, dc_error_in(site, PRIOR), 14),
          coarseness_at(site, 0));
}

ALWAYS_INLINE void select_for_dc_sign(struct selection *selection, const struct site *site,
                                      const struct dc_estimate *dc, const struct dc_rivals *rivals,
                                      uint32_t magnitude)
{
    start_selection(selection, site, SYMBOL_DC_SIGN);
    pick3(selection, plane_of(site), signed_level(site, rivals->flat / 2, 16),
          octave(site->summary.counts[ZONE_INNER], 7));
    pick3(selection, plane_of(site), signed_octave(rivals->gradient, 8),
          signed_octave(dc_error_in(site, PRIOR), 6));
    pick3(selection, plane_of(site), signed_octave(dc->disagreement / 4, 8),
          exactly((uint32_t)dc->fine % 8, 8));
    pick3(selection, plane_of(site), signed_octave(rivals->north, 8),
          signed_octave(rivals->west, 8));
    pick3(selection, trust_of(site), sign_of(rivals->match),
          exactly(magnitude_of(rivals->match) == magnitude, 2));
}

ALWAYS_INLINE void code_dc_error(struct site *site, struct mode mode, const struct dc_estimate *dc)
{
    const int32_t predicted = clamp((dc->fine + 4) >> 3, MIN_DC, MAX_DC);
    const int32_t north = dc_in(site, NORTH), west = dc_in(site, WEST);
    const struct dc_rivals rivals = {
        .flat = (dc->flat[BORDER_TOP] + dc->flat[BORDER_LEFT]) / 2 - 8 * predicted,
        .north = north - predicted,
        .west = west - predicted,
        .gradient = north + west - dc_in(site, NORTH_WEST) - predicted,
        .match = site->trust ? west + site->match->dc_step - predicted : 0};
    const int32_t actual = mode.direction == ENCODE ? site->actual[0] - predicted : 0;
    const struct low_context low = {0, magnitude_of(dc->disagreement) / 8};
    struct selection magnitudes, signs;
    select_for_dc_magnitude(&magnitudes, site, mode, dc, &rivals);
    const uint32_t magnitude = code_magnitude(site, mode, &magnitudes, low, magnitude_of(actual));
    if (magnitude > 0) {
        select_for_dc_sign(&signs, site, dc, &rivals, magnitude);
        site->summary.dc_error = (int16_t)code_sign(site, mode, &signs, magnitude, actual);
    }
    site->block.at[0] = (int16_t)clamp(predicted + site->summary.dc_error, MIN_DC, MAX_DC);
}

ALWAYS_INLINE void code_dc(struct site *site, struct mode mode)
{
    struct dc_estimate dc = estimate_dc(site);
    if (!mode.thorough) {
        code_dc_error(site, mode, &dc);
        return;
    }
    struct lms_weights *weights = &site->model->tables.value_weights[site->plane][0];
    struct lms_inputs inputs = dc_inputs(site, &dc);
    dc.fine += lms_predict(weights, &inputs);
    code_dc_error(site, mode, &dc);
    lms_train(weights, &inputs, 8 * site->block.at[0] - dc.fine);
}

#endif
