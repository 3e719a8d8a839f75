#include "unwrap/search/scanner.h"

#include <string.h>

#include "unwrap/search/ascii85_reader.h"
#include "unwrap/search/base64_reader.h"
#include "unwrap/search/png_reader.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    /* The two searches take turns, so that neither runs far past what the other finds. */
    TURN_SIZE = 1 << 14
};

/* Gives the `size` bytes before `offset`, which are at most SCANNER_HISTORY. `bytes` may be the
 * history itself. */
static void look_back(const struct stream_scanner *scanner, struct search_input input,
                      size_t offset, uint8_t *bytes, size_t size)
{
    const size_t recent = at_most(offset, size), earlier = size - recent;
    memmove(bytes, scanner->history + SCANNER_HISTORY - earlier, earlier);
    memcpy(bytes + earlier, input.bytes + offset - recent, recent);
}

static bool starts_with(struct search_input input, const char *word)
{
    return input.size >= strlen(word) && memcmp(input.bytes, word, strlen(word)) == 0;
}

/* Whether the PDF object whose stream is at `offset` is an image with PNG's filters. */
static bool is_predicted_image(const struct stream_scanner *scanner, struct search_input input,
                               size_t offset)
{
    uint8_t before[SCANNER_HISTORY];
    look_back(scanner, input, offset, before, sizeof before);
    bool is_image = false, is_predicted = false;
    for (size_t at = sizeof before; at-- > 0;) {
        const struct search_input text = {before + at, sizeof before - at, false};
        if (before[at] == ' ' && starts_with(text, " obj"))
            break;
        is_image |= before[at] == '/' && starts_with(text, "/Image");
        is_predicted |= before[at] == '/' && starts_with(text, "/Predictor 1") &&
                        text.size > strlen("/Predictor 1") &&
                        (uint8_t)(text.bytes[strlen("/Predictor 1")] - '0') < 10;
    }
    return is_image && is_predicted;
}

/* The input starts at the last two letters of "stream". */
static enum search_verdict judge_ascii85(struct search_input input, struct candidate *candidate)
{
    if (input.size < strlen("am\r\n<~"))
        return lacking(input);
    size_t size = 2;
    size += input.bytes[size] == '\r';
    size += input.bytes[size] == '\n';
    if (size == 2)
        return VERDICT_NO;
    const uint32_t column = starts_with(input_from(input, size), "<~") ? 2 : 0;
    candidate->container = (struct container){PPS_WRAPPER_ASCII85, .header_size = size + column};
    return pps_ascii85_judge(input_from(input, size + column), column, &candidate->lines);
}

/* Whether a control chunk of an animation comes shortly before the pixels at `offset`. A later
 * frame may repeat their deflated bytes, and would cost in full if they were opened. */
static bool is_animated(const struct stream_scanner *scanner, struct search_input input,
                        size_t offset)
{
    uint8_t before[SCANNER_HISTORY];
    look_back(scanner, input, offset, before, sizeof before);
    bool has_control = false;
    for (size_t at = sizeof before; at-- > 0 && !has_control;) {
        const struct search_input name = {before + at, sizeof before - at, false};
        if (starts_with(name, "IHDR"))
            break;
        has_control = starts_with(name, "acTL") || starts_with(name, "fcTL");
    }
    return has_control;
}

static enum search_verdict judge_png(const struct stream_scanner *scanner,
                                     struct search_input input, size_t offset,
                                     struct candidate *candidate)
{
    const struct search_input chunk = input_from(input, offset);
    if (chunk.size < PNG_FIELD_SIZE)
        return lacking(input);
    uint8_t field[PNG_FIELD_SIZE];
    look_back(scanner, input, offset, field, sizeof field);
    candidate->chunk_size = __builtin_bswap32(load_le32(field));
    candidate->container = (struct container){PPS_WRAPPER_PNG, .header_size = PNG_FIELD_SIZE};
    if (starts_with(chunk, "IDAT") && scanner->awaits_pixels &&
        !is_animated(scanner, input, offset))
        return pps_png_judge_start(input_from(chunk, PNG_FIELD_SIZE), candidate->chunk_size,
                                   pps_png_rows_size(scanner->png_header));
    if (!starts_with(chunk, "IHDR") || candidate->chunk_size != PNG_HEADER_SIZE)
        return VERDICT_NO;
    candidate->container.header_size += PNG_HEADER_SIZE;
    candidate->container.is_passed = true;
    return chunk.size < candidate->container.header_size ? lacking(input) : VERDICT_YES;
}

static enum search_verdict judge_signature(const struct stream_scanner *scanner,
                                           struct search_input input, size_t offset,
                                           struct candidate *candidate)
{
    const uint8_t first = input.bytes[offset];
    const bool opens_pictures = scanner->repertoire >= UNWRAP_PICTURES;
    enum search_verdict verdict =
        first == 'I' && opens_pictures ? judge_png(scanner, input, offset, candidate) : VERDICT_NO;
    if (verdict == VERDICT_NO)
        verdict = pps_container_judge(input_from(input, offset), &candidate->container);
    if (first == 'a' && verdict == VERDICT_YES && opens_pictures)
        candidate->container.holds_rows = is_predicted_image(scanner, input, offset);
    if (first == 'a' && verdict == VERDICT_NO && scanner->repertoire >= UNWRAP_SPELLINGS)
        verdict = judge_ascii85(input_from(input, offset), candidate);
    return verdict;
}

/* On a yes or a wait, `*offset` is where the header starts, and on a no it is `limit`. */
static enum search_verdict find_container(const struct stream_scanner *scanner,
                                          struct search_input input, size_t *offset, size_t limit,
                                          struct candidate *candidate)
{
    const size_t pairs_end = at_most(limit, input.size - 1);
    for (; *offset < pairs_end; ++*offset) {
        *offset += scanner->filter(input.bytes + *offset, pairs_end - *offset);
        if (*offset == pairs_end)
            break;
        const enum search_verdict verdict = judge_signature(scanner, input, *offset, candidate);
        if (verdict != VERDICT_NO)
            return verdict;
    }
    if (*offset < limit && input.more && input.bytes[*offset] != 0 &&
        memchr(signature_firsts, input.bytes[*offset], SIGNATURE_SLOTS))
        return VERDICT_WAIT;
    *offset = limit;
    return VERDICT_NO;
}

/* On a yes, `*offset` is where the stream starts, and otherwise where to go on from. */
static enum search_verdict search_one_turn(struct stream_scanner *scanner,
                                           struct search_input input, size_t *offset,
                                           struct candidate *candidate)
{
    size_t base64_offset = *offset + scanner->base64_skip;
    const size_t limit = *offset + at_most(input.size - *offset, TURN_SIZE);
    enum search_verdict verdict =
        scanner->at_boundary
            ? pps_container_judge_zlib(input_from(input, *offset), &candidate->container)
            : VERDICT_NO;
    scanner->at_boundary = verdict == VERDICT_WAIT;
    if (verdict == VERDICT_NO)
        verdict = find_container(scanner, input, offset, limit, candidate);

    struct base64_lines lines = {0};
    candidate->escapes.count = 0;
    const enum search_verdict base64 =
        pps_base64_find(input, &base64_offset, *offset, &lines,
                        scanner->repertoire >= UNWRAP_SPELLINGS ? &candidate->escapes : NULL);
    if (base64 != VERDICT_NO) {
        candidate->lines = lines;
        candidate->container = (struct container){.wrapper = PPS_WRAPPER_BASE64};
        *offset = base64_offset;
        verdict = base64;
    }
    scanner->base64_skip = verdict == VERDICT_YES ? 0 : base64_offset - *offset;
    if (verdict == VERDICT_YES)
        *offset += candidate->container.header_size;
    return verdict;
}

/* `end` follows IHDR's data, or the name IDAT. */
static void note_png(struct stream_scanner *scanner, const struct container *container,
                     const uint8_t *end)
{
    if (container->is_passed)
        memcpy(scanner->png_header, end - PNG_HEADER_SIZE, PNG_HEADER_SIZE);
    scanner->awaits_pixels = container->is_passed && pps_png_rows_size(scanner->png_header) > 0;
}

size_t pps_scanner_run(struct stream_scanner *scanner, struct search_input input, bool *found,
                       struct candidate *candidate)
{
    size_t offset = 0;
    *found = false;
    while (offset < input.size && !*found) {
        const enum search_verdict verdict = search_one_turn(scanner, input, &offset, candidate);
        if (verdict == VERDICT_WAIT)
            break;
        if (verdict == VERDICT_YES && candidate->container.wrapper == PPS_WRAPPER_PNG)
            note_png(scanner, &candidate->container, input.bytes + offset);
        *found = verdict == VERDICT_YES && !candidate->container.is_passed;
    }
    look_back(scanner, input, offset, scanner->history, SCANNER_HISTORY);
    return offset;
}
