#include "unwrap/search/ascii85_reader.h"

#include <string.h>

#include "util/numbers.h"

enum {
    /* A shorter stream would not earn the cost of its commands. */
    FEWEST_BYTES = 128,
    /* Hex and words use ASCII85's digits too, but fewer of them. */
    FEWEST_KINDS = 48,
    SHORTEST_LINE = 16,
    /* A longer line is taken to be endless. */
    LONGEST_LINE = 1 << 10,
    LAST_DIGIT = ASCII85_FIRST_DIGIT + ASCII85_BASE - 1
};

static bool is_digit(uint8_t byte)
{
    return byte >= ASCII85_FIRST_DIGIT && byte <= LAST_DIGIT;
}

/* Gathers a group's digits across line endings, and returns how many there are. */
static size_t gather_group(const struct base64_lines *lines, struct search_input input,
                           uint8_t digits[ASCII85_DIGITS])
{
    size_t count = 0, at = 0;
    for (uint32_t column = lines->column; count < ASCII85_DIGITS; column++, at++) {
        if (lines->length != 0 && column == lines->length) {
            at += lines->ending_size;
            column = 0;
        }
        if (at < input.size && count == 0 && input.bytes[at] == ASCII85_ZEROS) {
            memset(digits, ASCII85_FIRST_DIGIT, ASCII85_DIGITS);
            return ASCII85_DIGITS;
        }
        if (at >= input.size || !is_digit(input.bytes[at]))
            break;
        digits[count++] = input.bytes[at];
    }
    return count;
}

/* Returns the size of the group's bytes. Missing digits count as the highest. */
static size_t decode_group(const uint8_t *digits, size_t count, uint8_t bytes[ASCII85_BYTES])
{
    uint32_t group = 0;
    for (size_t i = 0; i < ASCII85_DIGITS; i++)
        group = group * ASCII85_BASE +
                (uint32_t)((i < count ? digits[i] : LAST_DIGIT) - ASCII85_FIRST_DIGIT);
    for (size_t i = 0; i < ASCII85_BYTES; i++)
        bytes[i] = (uint8_t)(group >> (24 - 8 * i));
    return count > 0 ? count - 1 : 0;
}

/* Each group is written as a reader will write it, and compared. */
struct text_piece pps_ascii85_read(struct base64_lines *lines, struct search_input input,
                                   uint8_t *bytes, size_t capacity)
{
    struct text_piece piece = {0, 0, false};
    while (!piece.ends && capacity - piece.size >= ASCII85_BYTES) {
        const struct search_input rest = input_from(input, piece.text_size);
        if (rest.more && rest.size < LONGEST_ASCII85_GROUP)
            break;
        uint8_t digits[ASCII85_DIGITS], text[LONGEST_ASCII85_GROUP];
        const size_t count = gather_group(lines, rest, digits);
        const size_t size = decode_group(digits, count, bytes + piece.size);
        const size_t text_size = pps_ascii85_write(lines, bytes + piece.size, size, text);
        const bool agrees = text_size <= rest.size && memcmp(text, rest.bytes, text_size) == 0;
        if (agrees) {
            piece.text_size += text_size;
            piece.size += size;
        }
        piece.ends = !agrees || size < ASCII85_BYTES;
    }
    return piece;
}

/* Takes the lines' shape from the first. */
static void measure_lines(struct search_input input, uint32_t column, struct base64_lines *lines)
{
    const size_t most = at_most(input.size, LONGEST_LINE);
    size_t first = 0, end;
    while (first < most && (is_digit(input.bytes[first]) || input.bytes[first] == ASCII85_ZEROS))
        first++;
    for (end = first; end < at_most(most, first + 2); end++) {
        if (input.bytes[end] != '\r' && input.bytes[end] != '\n')
            break;
    }
    *lines = (struct base64_lines){0};
    if (end == first)
        return;
    *lines = (struct base64_lines){(uint32_t)first + column, column, (uint8_t)(end - first), {0}};
    memcpy(lines->ending, input.bytes + first, lines->ending_size);
}

enum search_verdict pps_ascii85_judge(struct search_input input, uint32_t column,
                                      struct base64_lines *lines)
{
    for (size_t at = 0; at < at_most(input.size, SHORTEST_LINE); at++) {
        if (!is_digit(input.bytes[at]) && input.bytes[at] != ASCII85_ZEROS)
            return VERDICT_NO;
    }
    if (input.more && input.size < LONGEST_LINE)
        return VERDICT_WAIT;
    input = (struct search_input){input.bytes, at_most(input.size, LONGEST_LINE), false};
    measure_lines(input, column, lines);
    struct base64_lines trial = *lines;
    uint8_t bytes[FEWEST_BYTES];
    const struct text_piece piece = pps_ascii85_read(&trial, input, bytes, sizeof bytes);
    bool seen[UINT8_MAX + 1] = {false};
    unsigned kinds = 0;
    for (size_t i = 0; i < piece.text_size; i++) {
        kinds += !seen[input.bytes[i]];
        seen[input.bytes[i]] = true;
    }
    return piece.size == FEWEST_BYTES && kinds >= FEWEST_KINDS ? VERDICT_YES : VERDICT_NO;
}
