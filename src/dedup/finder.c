/* The copy finder. Blocks share no model, so only this stage gains from what an earlier block
 * holds. An entry is searched in spans of 64 KiB:
 *
 * 1. A rolling hash picks anchors, so that equal bytes get the same anchors at any alignment.
 * 2. The anchor table says where each was probably last stored. The matcher compares the bytes
 *    there, and extends the match both ways.
 * 3. Where a match ends, the matcher looks for the place at which it resumes after an edit. The
 *    matches that follow one another so form a chain, which may go on in the next span.
 * 4. A chain is copied if its matches are long, and if there is enough evidence: a score that rises
 *    with the bytes in chains and falls with the others. It stays high through a new version of
 *    something. A licence text that happens to recur is better stored, as the model then has it,
 *    and the block depends on no other.
 * 5. All other bytes are stored, and their anchors enter the table.
 *
 * Reading stored bytes may cost a system call, so while the evidence is low, each comparison makes
 * the finder skip more of the following anchors.
 *
 * The models for pictures find no repeats, so a picture is copied from the open block too, and
 * needs no evidence. It is first looked up whole. Failing that, a PNG's pixels are stored, and a
 * JPEG is searched for chains that are longer than its tables, which the rest of it cannot do
 * without.
 *
 * What must hold:
 *
 * - The table is only a hint. Every copied byte has been compared with its source.
 * - Only stored bytes are indexed, so a copy never names another copy, and reading one takes one
 *   step.
 * - A source lies between `start` and `end` of the stored bytes, and so never in the open block,
 *   unless it is a picture's.
 * - Spans are counted from the entry's start, so the result does not depend on how writes divide
 *   it. */
#include "dedup/finder.h"

#include "dedup/anchors.h"
#include "dedup/picture_table.h"
#include "util/checksum.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    SHORTEST_FIRST_MATCH = 96,
    SHORTEST_CHAIN = 512, /* unless it is most of a small entry */
    SHORTEST_JPEG_CHAIN = 4 << 10,
    PICTURE_TABLE_SHARE = 32, /* beside the anchors' */
    /* Very redundant data is full of short chance matches, which its model codes for less. */
    SHORTEST_MEAN_MATCH = 80,
    MAX_LINKS = SPAN_SIZE / 32,
    /* Evidence grows by the bytes in chains, and falls by a share of the others. */
    ENOUGH_EVIDENCE = 16 << 10,
    MAX_EVIDENCE = 256 << 10,
    EVIDENCE_DECAY = 2,
    /* Redundant data has a hit at nearly every anchor. Below this evidence, each comparison is
     * followed by a rest, in which anchors are skipped, and each rest is one longer. */
    LITTLE_EVIDENCE = ENOUGH_EVIDENCE / 4,
    LONGEST_REST = 256 /* anchors */
};

struct finder {
    struct finder_options options;
    struct gear gear;
    struct anchor_table table;
    struct matcher matcher;
    uint64_t position; /* of the next new byte */
    bool searching;    /* an earlier block exists, and the table knows it */
    uint64_t evidence;
    uint32_t rest, rest_left;
    bool follows; /* the last span ended in a chain, which would go on at `expected` */
    uint64_t expected;
    struct picture_table pictures;
    bool is_in_jpeg;
    bool has_copied_piece; /* of the latest picture */

    /* The span at hand. Its bytes before `done` have been handed on. */
    uint32_t done, weighed;
    size_t anchor_count, anchors_passed;
    struct anchor anchors[MAX_ANCHORS];
    size_t link_count;
    struct long_match chain[MAX_LINKS];

    size_t held;
    uint8_t hold[SPAN_SIZE];
};

struct finder *pps_finder_new(const struct finder_options *options)
{
    struct finder *finder = calloc(1, sizeof *finder);
    if (finder) {
        finder->options = *options;
        finder->table.max_bytes = options->table_bytes;
        finder->pictures.max_bytes = options->table_bytes / PICTURE_TABLE_SHARE;
        gear_init(&finder->gear);
    }
    return finder;
}

void pps_finder_free(struct finder *finder)
{
    if (!finder)
        return;
    pps_anchor_table_free(&finder->table);
    pps_picture_table_free(&finder->pictures);
    free(finder);
}

void pps_finder_begin(struct finder *finder, uint64_t position)
{
    finder->position = position;
}

/* Finds the anchors of the bytes from `start` on. */
static bool find_anchors(struct finder *finder, const uint8_t *data, uint32_t start, size_t size)
{
    finder->anchor_count = pps_anchors_find(&finder->gear, finder->options.gap_bits, data + start,
                                            size - start, finder->anchors);
    for (size_t i = 0; i < finder->anchor_count; i++)
        finder->anchors[i].offset += start;
    return pps_anchor_table_prepare(&finder->table, finder->anchors, finder->anchor_count);
}

/* Most archives are one block, so nothing is indexed until a second begins. */
static bool index_stored(struct finder *finder)
{
    const struct stored_bytes *stored = finder->options.stored;
    uint8_t *window = finder->matcher.window;
    for (uint64_t at = stored->start; at < finder->position; at += MATCHER_WINDOW) {
        const size_t size = stored->read(stored->context, at, window,
                                         at_most(MATCHER_WINDOW, finder->position - at));
        if (!find_anchors(finder, window, 0, size))
            return false;
        for (size_t i = 0; i < finder->anchor_count; i++)
            pps_anchor_table_insert(&finder->table, finder->anchors[i].key,
                                    at + finder->anchors[i].offset, stored->start);
    }
    return true;
}

/* Stores the span's bytes up to `end`, and enters their anchors. */
static pps_status store_up_to(struct finder *finder, uint32_t end)
{
    const uint32_t start = finder->done;
    for (; finder->anchors_passed < finder->anchor_count; finder->anchors_passed++) {
        const struct anchor *anchor = &finder->anchors[finder->anchors_passed];
        if (anchor->offset > end)
            break;
        if (anchor->offset >= start + ANCHOR_CONTEXT)
            pps_anchor_table_insert(&finder->table, anchor->key,
                                    finder->position + anchor->offset - start,
                                    finder->matcher.stored.start);
    }
    finder->done = end;
    finder->position += end - start;
    const struct dedup_sink *sink = &finder->options.sink;
    return end > start ? sink->store(sink->context, finder->matcher.data + start, end - start)
                       : PPS_OK;
}

static uint32_t chain_end(const struct finder *finder)
{
    return long_match_end(&finder->chain[finder->link_count - 1]);
}

/* Builds the chain that starts with this match, and returns the bytes in it. */
static uint32_t build_chain(struct finder *finder, struct long_match match)
{
    uint32_t matched = 0;
    finder->link_count = 0;
    do {
        finder->chain[finder->link_count++] = match;
        matched += match.size;
    } while (finder->link_count < MAX_LINKS &&
             pps_matcher_resume(&finder->matcher, &finder->chain[finder->link_count - 1], &match));
    return matched;
}

static void weigh(struct finder *finder, uint32_t end, uint32_t matched)
{
    const uint32_t unmatched = end - finder->weighed - matched;
    finder->evidence -= min_u64(finder->evidence, unmatched / EVIDENCE_DECAY);
    finder->evidence = min_u64(finder->evidence + matched, MAX_EVIDENCE);
    finder->weighed = end;
}

static pps_status copy_chain(struct finder *finder)
{
    const struct dedup_sink *sink = &finder->options.sink;
    pps_status status = PPS_OK;
    for (size_t i = 0; i < finder->link_count && status == PPS_OK; i++) {
        const struct long_match *match = &finder->chain[i];
        status = store_up_to(finder, match->offset);
        if (status == PPS_OK)
            status = sink->copy(sink->context, match->source, match->size);
        finder->done = long_match_end(match);
        finder->expected = match->source + (finder->matcher.size - match->offset);
    }
    finder->follows = true;
    return status;
}

/* Copies the chain that starts with this match, if that pays. */
static pps_status try_chain(struct finder *finder, struct long_match match, bool continues)
{
    const uint32_t matched = build_chain(finder, match);
    if (finder->is_in_jpeg) {
        finder->weighed = chain_end(finder);
        return matched >= SHORTEST_JPEG_CHAIN ? copy_chain(finder) : PPS_OK;
    }
    const bool counts = continues || matched >= min_u32(SHORTEST_CHAIN, finder->matcher.size / 2);
    const bool pays = counts && matched >= SHORTEST_MEAN_MATCH * finder->link_count;
    weigh(finder, chain_end(finder), pays ? matched : 0);
    return pays && finder->evidence >= ENOUGH_EVIDENCE ? copy_chain(finder) : PPS_OK;
}

static pps_status continue_chain(struct finder *finder)
{
    const struct long_match last = {.source = finder->expected};
    struct long_match match;
    const bool resumes = finder->follows && pps_matcher_resume(&finder->matcher, &last, &match);
    finder->follows = false;
    return resumes ? try_chain(finder, match, true) : PPS_OK;
}

static pps_status try_anchor(struct finder *finder, const struct anchor *anchor)
{
    struct matcher *matcher = &finder->matcher;
    struct long_match match = {.offset = anchor->offset};
    if (finder->rest_left > 0 && !finder->is_in_jpeg) {
        finder->rest_left--;
        return PPS_OK;
    }
    if (anchor->offset < finder->weighed + ANCHOR_CONTEXT ||
        !pps_anchor_table_find(&finder->table, anchor->key, finder->position, &match.source) ||
        match.source <= matcher->stored.start || match.source > matcher->stored.end)
        return PPS_OK;
    pps_matcher_extend(matcher, &match, finder->weighed);
    const pps_status status =
        match.size >= SHORTEST_FIRST_MATCH ? try_chain(finder, match, false) : PPS_OK;
    if (finder->is_in_jpeg)
        return status;
    finder->rest = finder->evidence < LITTLE_EVIDENCE ? min_u32(finder->rest + 1, LONGEST_REST) : 0;
    finder->rest_left = finder->rest;
    return status;
}

static pps_status search_span(struct finder *finder, const uint8_t *data, size_t size)
{
    const struct stored_bytes *stored = finder->options.stored;
    if (!finder->searching && (stored->end > stored->start || finder->is_in_jpeg)) {
        if (!index_stored(finder))
            return PPS_ERROR_MEMORY;
        finder->searching = true;
    }
    finder->matcher.stored = *stored;
    if (finder->is_in_jpeg)
        finder->matcher.stored.end = finder->position;
    finder->matcher.data = data;
    finder->matcher.size = (uint32_t)size;
    finder->done = finder->weighed = 0;
    finder->anchor_count = finder->anchors_passed = 0;
    pps_status status = continue_chain(finder);
    if (status == PPS_OK && finder->searching && !find_anchors(finder, data, finder->done, size))
        return PPS_ERROR_MEMORY;
    for (size_t i = 0; i < finder->anchor_count && status == PPS_OK; i++)
        status = try_anchor(finder, &finder->anchors[i]);
    weigh(finder, (uint32_t)size, 0);
    return status == PPS_OK ? store_up_to(finder, (uint32_t)size) : status;
}

pps_status pps_finder_flush(struct finder *finder)
{
    const size_t size = finder->held;
    finder->held = 0;
    return size > 0 ? search_span(finder, finder->hold, size) : PPS_OK;
}

static bool is_stored_at(struct finder *finder, uint64_t source,
                         const struct picture_bytes *picture)
{
    const struct stored_bytes *stored = finder->options.stored;
    uint8_t *window = finder->matcher.window;
    for (size_t done = 0, step; done < picture->size; done += step) {
        step = at_most(picture->size - done, MATCHER_WINDOW);
        if (stored->read(stored->context, source + done, window, step) != step ||
            memcmp(window, picture->data + done, step) != 0)
            return false;
    }
    return true;
}

static pps_status search_jpeg(struct finder *finder, const struct picture_bytes *picture)
{
    finder->is_in_jpeg = true;
    pps_status status = pps_finder_write(finder, picture->data, picture->size);
    if (status == PPS_OK)
        status = pps_finder_flush(finder);
    finder->is_in_jpeg = false;
    return status;
}

pps_status pps_finder_write_picture(struct finder *finder, const struct picture_bytes *picture)
{
    const struct dedup_sink *sink = &finder->options.sink;
    const size_t size = picture->size;
    pps_status status = pps_finder_flush(finder);
    const uint64_t hash = pps_hash64(picture->data, size), end = finder->position + size;
    struct picture_slot *slot = pps_picture_table_slot(&finder->pictures, hash);
    if (status != PPS_OK || !slot)
        return slot ? status : PPS_ERROR_MEMORY;
    finder->has_copied_piece = (finder->has_copied_piece || !picture->continues) &&
                               slot->hash == hash && slot->end <= finder->position &&
                               slot->end >= finder->options.stored->start + size &&
                               is_stored_at(finder, slot->end - size, picture);
    if (finder->has_copied_piece) {
        finder->expected = slot->end;
        return sink->copy(sink->context, slot->end - size, size);
    }
    if (picture->kind == PICTURE_JPEG) {
        status = search_jpeg(finder, picture);
    } else {
        finder->position = end;
        status = sink->store(sink->context, picture->data, size);
    }
    if (finder->position == end)
        *slot = (struct picture_slot){hash, end};
    return status;
}

pps_status pps_finder_write(struct finder *finder, const uint8_t *data, size_t size)
{
    pps_status status = PPS_OK;
    while (size > 0 && status == PPS_OK) {
        const size_t step = at_most(size, SPAN_SIZE - finder->held);
        if (step == SPAN_SIZE) {
            status = search_span(finder, data, step);
        } else {
            memcpy(finder->hold + finder->held, data, step);
            finder->held += step;
            if (finder->held == SPAN_SIZE)
                status = pps_finder_flush(finder);
        }
        data += step;
        size -= step;
    }
    return status;
}
