/* The walk over a row of blocks, written once for both directions and compiled for each CPU.
 *
 * A block is coded from the inside out. First come the 49 inner coefficients, whose sizes resemble
 * those in the neighbours. With them known, the need for a smooth border predicts the top row and
 * the left column, and with those the DC coefficient. Each zone starts with its count of
 * coefficients that are not zero, and ends with the last of them. For drawings and screenshots, a
 * match suggests the whole block that last followed the same one. */
#ifndef PPS_METHODS_JPEG_WALK_H
#define PPS_METHODS_JPEG_WALK_H

#include "methods/jpeg/ac.h"
#include "methods/jpeg/counts.h"
#include "methods/jpeg/dc.h"

ALWAYS_INLINE void look_at(struct site *site, enum neighbour neighbour, unsigned component,
                           uint32_t x, uint32_t y)
{
    const struct jpeg_model *model = site->model;
    site->blocks[neighbour] = plane_row(&model->picture->planes[component], y)[x].at;
    site->summaries[neighbour] = &model->components[component].summaries[y % SUMMARY_ROWS][x];
}

ALWAYS_INLINE void stand_in(struct site *site, enum neighbour missing, enum neighbour present)
{
    site->blocks[missing] = site->blocks[present];
    site->summaries[missing] = site->summaries[present];
}

ALWAYS_INLINE void find_neighbours(struct site *site, unsigned component, uint32_t x, uint32_t y)
{
    static const struct dct_block no_block;
    static const struct summary no_summary;
    const struct picture *picture = site->model->picture;
    site->has_border[BORDER_TOP] = y > 0;
    site->has_border[BORDER_LEFT] = x > 0;
    site->blocks[WEST] = no_block.at;
    site->summaries[WEST] = &no_summary;
    if (x > 0 || y > 0)
        look_at(site, WEST, component, x > 0 ? x - 1 : 0, x > 0 ? y : y - 1);
    stand_in(site, NORTH, WEST);
    stand_in(site, FAR_WEST, WEST);
    stand_in(site, PRIOR, WEST);
    if (y > 0)
        look_at(site, NORTH, component, x, y - 1);
    stand_in(site, NORTH_WEST, NORTH);
    stand_in(site, NORTH_EAST, NORTH);
    stand_in(site, FAR_NORTH, NORTH);
    if (y > 0 && x > 0)
        look_at(site, NORTH_WEST, component, x - 1, y - 1);
    if (y > 0 && x + 1 < picture->planes[component].width)
        look_at(site, NORTH_EAST, component, x + 1, y - 1);
    if (y > 1)
        look_at(site, FAR_NORTH, component, x, y - 2);
    if (x > 1)
        look_at(site, FAR_WEST, component, x - 2, y);
    if (component > 0) {
        const struct frame_component *own = &picture->frame.components[component], *prior = own - 1;
        look_at(site, PRIOR, component - 1, x * prior->across / own->across,
                y * prior->down / own->down);
    }
}

ALWAYS_INLINE uint32_t hash_ac(const struct site *site)
{
    uint32_t hash = 0;
    for (unsigned index = 0; index < BLOCK_AREA; index++)
        hash += (uint32_t)site->block.at[index] * site->model->hash_weights[index];
    return hash;
}

ALWAYS_INLINE void code_dct_block(struct site *site, struct mode mode, unsigned component)
{
    const struct summary *west = site->summaries[WEST];
    const uint32_t key =
        (west->hash + 2 * site->summaries[PRIOR]->hash + component + 1) * hash_multiplier;
    struct match *match = &site->model->tables.matches[key >> (32 - MATCH_BITS)];
    __builtin_prefetch(match);
    start_block(site);
    site->match = match;
    site->trust = match->key == key ? 1U + west->matched + site->summaries[NORTH]->matched : 0;

    code_zone(site, mode, ZONE_INNER, code_inner_count(site, mode));
    code_zone(site, mode, ZONE_TOP, code_edge_count(site, mode, ZONE_TOP));
    code_zone(site, mode, ZONE_LEFT, code_edge_count(site, mode, ZONE_LEFT));
    site->summary.hash = hash_ac(site);
    site->summary.matched = site->trust > 0 && site->summary.hash != 0;
    code_dc(site, mode);

    match->key = key;
    match->dc_step = (int16_t)(site->block.at[0] - dc_in(site, WEST));
    memcpy(match->counts, site->summary.counts, sizeof match->counts);
    match->block = site->block;
}

ALWAYS_INLINE void walk_in_mode(struct jpeg_model *model, struct mode mode, unsigned component,
                                uint32_t y)
{
    const struct plane *plane = &model->picture->planes[component];
    struct dct_block *blocks = plane_row(plane, y);
    struct site site = {.model = model,
                        .component = &model->components[component],
                        .plane = min_u32(component, PLANE_KINDS - 1)};
    for (uint32_t x = 0; x < plane->width; x++) {
        site.actual = blocks[x].at;
        find_neighbours(&site, component, x, y);
        code_dct_block(&site, mode, component);
        if (mode.direction == DECODE)
            blocks[x] = site.block;
        model->components[component].summaries[y % SUMMARY_ROWS][x] = site.summary;
    }
}

ALWAYS_INLINE void walk_row(struct jpeg_model *model, unsigned component, uint32_t y)
{
    if (model->direction == ENCODE && model->thorough)
        walk_in_mode(model, (struct mode){ENCODE, true}, component, y);
    else if (model->direction == ENCODE)
        walk_in_mode(model, (struct mode){ENCODE, false}, component, y);
    else if (model->thorough)
        walk_in_mode(model, (struct mode){DECODE, true}, component, y);
    else
        walk_in_mode(model, (struct mode){DECODE, false}, component, y);
}

#endif
