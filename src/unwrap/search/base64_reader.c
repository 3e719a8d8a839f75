#include "unwrap/search/base64_reader.h"

#include <string.h>

#include "unwrap/search/escape_reader.h"
#include "util/numbers.h"

enum {
    /* The bits of `classes`. */
    IN_RUN = 0x80, /* a digit, or a part of a line ending or an escape */
    IS_DIGIT = 0x40,
    DIGIT_VALUE = 0x3F, /* of other bytes: 1 for those that only escapes have */

    /* A shorter stream would not earn the cost of its commands. */
    FEWEST_DIGITS = 768,
    FEWEST_BYTES = FEWEST_DIGITS / GROUP_DIGITS * GROUP_BYTES,
    /* So many digits in a row as FEWEST_DIGITS cannot hide between samples. */
    SAMPLE_SIZE = 8,
    SAMPLE_STRIDE = FEWEST_DIGITS - SAMPLE_SIZE,
    /* Each longer line is a stream of its own. */
    LONGEST_LINE = 1 << 16,
    /* A shorter word before the first full line is more likely a label. */
    SHORTEST_FIRST_LINE = 16,
    /* iCalendar, vCard and LDIF fold their lines at about this many characters. */
    SHORTEST_FOLDED_LINE = 70,
    /* Base64 with escapes is judged on this much text, if it has one this early. */
    ESCAPED_WINDOW = 4 << 10,
    LATEST_FIRST_ESCAPE = 1 << 10
};

static const uint8_t classes[256] = {
    0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x80, 0x80, 0x00, 0x00, 0x80, 0x00, 0x00,
    0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
    0x80, 0x00, 0x00, 0x81, 0x00, 0x81, 0x81, 0x00, 0x00, 0x00, 0x00, 0xFE, 0x00, 0x00, 0x00, 0xFF,
    0xF4, 0xF5, 0xF6, 0xF7, 0xF8, 0xF9, 0xFA, 0xFB, 0xFC, 0xFD, 0x00, 0x81, 0x00, 0x00, 0x00, 0x00,
    0x00, 0xC0, 0xC1, 0xC2, 0xC3, 0xC4, 0xC5, 0xC6, 0xC7, 0xC8, 0xC9, 0xCA, 0xCB, 0xCC, 0xCD, 0xCE,
    0xCF, 0xD0, 0xD1, 0xD2, 0xD3, 0xD4, 0xD5, 0xD6, 0xD7, 0xD8, 0xD9, 0x00, 0x80, 0x00, 0x00, 0x00,
    0x00, 0xDA, 0xDB, 0xDC, 0xDD, 0xDE, 0xDF, 0xE0, 0xE1, 0xE2, 0xE3, 0xE4, 0xE5, 0xE6, 0xE7, 0xE8,
    0xE9, 0xEA, 0xEB, 0xEC, 0xED, 0xEE, 0xEF, 0xF0, 0xF1, 0xF2, 0xF3, 0x00, 0x00, 0x00, 0x00, 0x00,
};

/* Returns the size of a group's bytes, or 0 where pps_base64_write would not make these digits. */
static size_t decode_group(const uint8_t *digits, uint8_t *bytes)
{
    const size_t size = digits[3] != '=' ? 3 : digits[2] != '=' ? 2 : 1;
    uint32_t group = 0;
    for (size_t i = 0; i <= size; i++) {
        if (!(classes[digits[i]] & IS_DIGIT))
            return 0;
        group |= (uint32_t)(classes[digits[i]] & DIGIT_VALUE) << (18 - 6 * i);
    }
    for (size_t i = 0; i < GROUP_BYTES; i++)
        bytes[i] = (uint8_t)(group >> (16 - 8 * i));
    return size == GROUP_BYTES || bytes[size] == 0 ? size : 0;
}

/* Gathers a group's digits across line endings, and moves `*offset` past them. */
static enum search_verdict gather_group(struct base64_lines *lines, struct search_input input,
                                        size_t *offset, uint8_t *digits)
{
    for (size_t i = 0; i < GROUP_DIGITS; i++) {
        const bool wraps = lines->length != 0 && lines->column == lines->length;
        const size_t ending_size = wraps ? lines->ending_size : 0;
        if (input.size - *offset <= ending_size)
            return lacking(input);
        if (wraps && memcmp(input.bytes + *offset, lines->ending, ending_size) != 0)
            return VERDICT_NO;
        digits[i] = input.bytes[*offset + ending_size];
        *offset += ending_size + 1;
        lines->column = wraps ? 1 : lines->column + (lines->length != 0);
    }
    return VERDICT_YES;
}

/* Decodes groups that lie within the line and have no padding. Returns how many. */
static size_t decode_plain_groups(const uint8_t *digits, size_t most, uint8_t *bytes)
{
    size_t count = 0;
    for (; count < most; count++, digits += GROUP_DIGITS, bytes += GROUP_BYTES) {
        const unsigned a = classes[digits[0]], b = classes[digits[1]];
        const unsigned c = classes[digits[2]], d = classes[digits[3]];
        if (!(a & b & c & d & IS_DIGIT))
            break;
        bytes[0] = (uint8_t)(a << 2 | (b & DIGIT_VALUE) >> 4);
        bytes[1] = (uint8_t)(b << 4 | (c & DIGIT_VALUE) >> 2);
        bytes[2] = (uint8_t)(c << 6 | (d & DIGIT_VALUE));
    }
    return count;
}

struct text_piece pps_base64_read(struct base64_lines *lines, struct search_input input,
                                  uint8_t *bytes, size_t capacity)
{
    struct text_piece piece = {0, 0, false};
    while (!piece.ends) {
        size_t most = at_most((capacity - piece.size) / GROUP_BYTES,
                              (input.size - piece.text_size) / GROUP_DIGITS);
        if (lines->length != 0)
            most = at_most(most, (lines->length - lines->column) / GROUP_DIGITS);
        const size_t count =
            decode_plain_groups(input.bytes + piece.text_size, most, bytes + piece.size);
        piece.text_size += count * GROUP_DIGITS;
        piece.size += count * GROUP_BYTES;
        lines->column += lines->length != 0 ? (uint32_t)count * GROUP_DIGITS : 0;
        if (capacity - piece.size < GROUP_BYTES)
            break;

        struct base64_lines after = *lines;
        size_t offset = piece.text_size;
        uint8_t digits[GROUP_DIGITS];
        const enum search_verdict verdict = gather_group(&after, input, &offset, digits);
        if (verdict == VERDICT_WAIT)
            break;
        const size_t size = verdict == VERDICT_YES ? decode_group(digits, bytes + piece.size) : 0;
        if (size > 0) {
            *lines = after;
            piece.text_size = offset;
        }
        piece.size += size;
        piece.ends = size < GROUP_BYTES;
    }
    return piece;
}

/* Hex, names, DNA and random identifiers use base64's digits too, but not in its proportions. */
static bool looks_encoded(const uint8_t bytes[FEWEST_BYTES])
{
    uint8_t digits[FEWEST_DIGITS];
    pps_base64_write(&(struct base64_lines){0}, bytes, FEWEST_BYTES, digits);
    unsigned upper = 0, lower = 0, signs = 0, high_bytes = 0;
    uint64_t seen = 0;
    for (size_t i = 0; i < FEWEST_DIGITS; i++) {
        const unsigned value = classes[digits[i]] & DIGIT_VALUE;
        upper += value < 26;
        lower += value >= 26 && value < 52;
        signs += value >= 62;
        seen |= (uint64_t)1 << value;
    }
    for (size_t i = 0; i < FEWEST_BYTES; i++)
        high_bytes += bytes[i] >> 7;
    if (upper < FEWEST_DIGITS / 5 || lower < FEWEST_DIGITS / 16 || __builtin_popcountll(seen) < 24)
        return false;
    /* Only text is encoded with hardly a plus or a slash. */
    return signs >= 3 || high_bytes < FEWEST_BYTES / 4;
}

/* Decodes a stream's start. On a no, `*skip` is how much text was seen not to be base64. */
static enum search_verdict judge_start(struct base64_lines lines, struct search_input input,
                                       size_t *skip)
{
    uint8_t bytes[FEWEST_BYTES];
    const struct text_piece piece = pps_base64_read(&lines, input, bytes, FEWEST_BYTES);
    if (piece.size < FEWEST_BYTES)
        return piece.ends ? VERDICT_NO : VERDICT_WAIT;
    *skip = piece.text_size;
    return looks_encoded(bytes) ? VERDICT_YES : VERDICT_NO;
}

static size_t count_class(struct search_input input, size_t offset, uint8_t class, size_t most)
{
    const size_t end = offset + at_most(input.size - offset, most);
    size_t at = offset;
    while (at < end && classes[input.bytes[at]] & class)
        at++;
    return at - offset;
}

/* A line ending is white space, or \n or \r\n as a JSON string spells them. */
static size_t measure_ending(struct search_input input, size_t offset)
{
    const uint8_t *bytes = input.bytes + offset;
    const size_t most = at_most(input.size - offset, LONGEST_LINE_ENDING);
    size_t size = 0;
    while (size < most && classes[bytes[size]] == IN_RUN) {
        if (bytes[size] == '\\' && (++size == most || (bytes[size] != 'n' && bytes[size] != 'r')))
            return 0;
        size++;
    }
    return size;
}

/* A folded line goes on after one blank, so what comes before the fold is no label. */
static bool is_fold(const uint8_t *ending, size_t size, size_t next_line)
{
    return size >= 2 && ending[size - 2] == '\n' &&
           (ending[size - 1] == ' ' || ending[size - 1] == '\t') &&
           next_line >= SHORTEST_FOLDED_LINE;
}

/* Takes the lines' shape from the first two. */
static enum search_verdict measure_lines(struct search_input input, struct base64_lines *lines)
{
    *lines = (struct base64_lines){0};
    const size_t first = count_class(input, 0, IS_DIGIT, LONGEST_LINE);
    const size_t ending_size = first < LONGEST_LINE ? measure_ending(input, first) : 0;
    const size_t second = count_class(input, first + ending_size, IS_DIGIT, LONGEST_LINE);
    if (input.more && input.size <= first + ending_size + second + LONGEST_LINE_ENDING)
        return VERDICT_WAIT;
    if (ending_size == 0 || second == 0)
        return first >= FEWEST_DIGITS ? VERDICT_YES : VERDICT_NO;
    const bool is_label =
        first < SHORTEST_FIRST_LINE && !is_fold(input.bytes + first, ending_size, second);
    if (first < second ? is_label : first > second && 2 * first < FEWEST_DIGITS)
        return VERDICT_NO;
    lines->length = (uint32_t)max_u64(first, second);
    lines->column = lines->length - (uint32_t)first;
    lines->ending_size = (uint8_t)ending_size;
    memcpy(lines->ending, input.bytes + first, ending_size);
    return VERDICT_YES;
}

/* Judges the word at the input's start. On a no, `*skip` is above 0. */
static enum search_verdict judge_word(struct search_input input, struct base64_lines *lines,
                                      size_t *skip)
{
    *skip = count_class(input, 0, IS_DIGIT, FEWEST_DIGITS);
    if (*skip == FEWEST_DIGITS) {
        /* Its digits are judged first, since measuring a long line takes longer. */
        const enum search_verdict verdict = judge_start((struct base64_lines){0}, input, skip);
        return verdict == VERDICT_YES ? measure_lines(input, lines) : verdict;
    }
    const enum search_verdict verdict = measure_lines(input, lines);
    return verdict == VERDICT_YES ? judge_start(*lines, input, skip) : verdict;
}

static bool may_be_in_escape(uint8_t byte)
{
    return byte == '\\' || (classes[byte] != IN_RUN && classes[byte] & IN_RUN);
}

static bool has_early_escape(struct search_input input)
{
    const size_t end = count_class(input, 0, IN_RUN, LATEST_FIRST_ESCAPE);
    for (size_t at = 0; at < end; at++) {
        if (!(classes[input.bytes[at]] & IS_DIGIT) && pps_starts_with_escape(input_from(input, at)))
            return true;
    }
    return false;
}

/* Judges the text as it is without its escapes. On a no, `*skip` may grow. */
static enum search_verdict judge_escaped(struct search_input input, struct escapes *escapes,
                                         size_t *skip)
{
    const size_t word = count_class(input, 0, IS_DIGIT, SHORTEST_FIRST_LINE);
    if (word < SHORTEST_FIRST_LINE && word < input.size && !may_be_in_escape(input.bytes[word]))
        return VERDICT_NO;
    if (input.more && input.size < ESCAPED_WINDOW &&
        count_class(input, 0, IN_RUN, ESCAPED_WINDOW) == input.size)
        return VERDICT_WAIT;
    input = (struct search_input){input.bytes, at_most(input.size, ESCAPED_WINDOW), false};
    if (word == input.size ||
        !(word == SHORTEST_FIRST_LINE ? has_early_escape(input)
                                      : pps_starts_with_escape(input_from(input, word))))
        return VERDICT_NO;
    uint8_t text[ESCAPED_WINDOW];
    struct escapes found = {0};
    const struct text_piece piece = pps_escapes_read(&found, true, input, text, sizeof text);
    struct base64_lines lines;
    size_t judged = 0;
    if (found.count == 0 || piece.size < FEWEST_DIGITS || !(classes[text[0]] & IS_DIGIT))
        return VERDICT_NO;
    if (judge_word((struct search_input){text, piece.size, false}, &lines, &judged) !=
        VERDICT_YES) {
        *skip = (size_t)max_u64(*skip, judged);
        return VERDICT_NO;
    }
    *escapes = found;
    return VERDICT_YES;
}

/* Judges what starts in a run. On a no, `*skip` is above 0. */
static enum search_verdict judge_place(struct search_input input, struct base64_lines *lines,
                                       struct escapes *escapes, size_t *skip)
{
    const uint8_t first = input.bytes[0];
    size_t escaped_skip = *skip = 1;
    enum search_verdict verdict =
        escapes ? judge_escaped(input, escapes, &escaped_skip) : VERDICT_NO;
    if (verdict != VERDICT_NO)
        return verdict;
    if (classes[first] & IS_DIGIT) {
        verdict = judge_word(input, lines, skip);
    } else if (first == '\\') {
        if (input.size == 1 && input.more)
            return VERDICT_WAIT;
        *skip += input.size > 1 && input.bytes[1] == 'n';
    }
    *skip = (size_t)max_u64(*skip, escaped_skip);
    return verdict;
}

static bool sample_is_in_run(const uint8_t *bytes)
{
    return classes[bytes[0]] & classes[bytes[1]] & classes[bytes[2]] & classes[bytes[3]] &
           classes[bytes[4]] & classes[bytes[5]] & classes[bytes[6]] & classes[bytes[7]] & IN_RUN;
}

static size_t run_start(struct search_input input, size_t from, size_t inside)
{
    while (inside > from && classes[input.bytes[inside - 1]] & IN_RUN)
        inside--;
    return inside;
}

/* Passes over text that has too few digits in a row to hold a stream. Returns at most `limit`. */
static size_t find_long_run(struct search_input input, size_t from, size_t limit)
{
    for (size_t at = from + SAMPLE_STRIDE; at < limit + SAMPLE_STRIDE; at += SAMPLE_STRIDE) {
        if (at + SAMPLE_SIZE > input.size)
            return input.more ? at_most(run_start(input, from, input.size), limit) : limit;
        if (!sample_is_in_run(input.bytes + at))
            continue;
        const size_t start = run_start(input, from, at);
        const size_t end = at + count_class(input, at, IN_RUN, FEWEST_DIGITS);
        if (end - start >= FEWEST_DIGITS || end == input.size)
            return at_most(start, limit);
    }
    return limit;
}

enum search_verdict pps_base64_find(struct search_input input, size_t *offset, size_t limit,
                                    struct base64_lines *lines, struct escapes *escapes)
{
    while (*offset < limit) {
        *offset = find_long_run(input, *offset, limit);
        while (*offset < limit && classes[input.bytes[*offset]] & IN_RUN) {
            size_t skip;
            const enum search_verdict verdict =
                judge_place(input_from(input, *offset), lines, escapes, &skip);
            if (verdict != VERDICT_NO)
                return verdict;
            *offset += skip;
        }
    }
    return VERDICT_NO;
}
