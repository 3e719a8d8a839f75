#include "codec/plan/forms.h"

#include <string.h>

#include "methods/numbers/number.h"
#include "util/compiler.h"
#include "util/numbers.h"

enum {
    SAMPLE_SIZE = 2048,
    FEWEST_LINES = 4, /* a sample goes on until it has so many */
    BYTES_PER_CONTROL = 64,
    BYTES_PER_NESTING = 400,
    NESTED_SLACK = 8,
    MAX_MEAN_FIELD = 48,
    MAX_MEAN_RAGGED_FIELD = 20,
    SEPARATORS = 11
};

/* The less likely a byte is to be anything else, the earlier it stands. */
static const uint8_t separators[SEPARATORS] = {'\t', 0x01, 0x1F, ';', '|', '~',
                                               '^',  ',',  '#',  ':', ' '};

struct columns {
    size_t total;   /* separators outside quotes */
    size_t numeric; /* of them, those next to a digit */
    size_t in_line, in_last_line;
    size_t steady_lines; /* with as many as the line before */
    size_t steady_count; /* what the last such line had */
};

struct census {
    size_t size, lines, digits, letters, controls;
    size_t nestings;                     /* ends of keys, of rows in SQL and of inner arrays */
    size_t commas, quoted_commas, stops; /* between digits */
    struct columns columns[SEPARATORS];
};

static void end_line(struct census *census)
{
    bool blank = true;
    for (size_t i = 0; i < SEPARATORS; i++)
        blank &= census->columns[i].in_line == 0;
    for (struct columns *columns = census->columns;
         !blank && columns < census->columns + SEPARATORS; columns++) {
        if (columns->in_line > 0 && columns->in_line == columns->in_last_line) {
            columns->steady_lines++;
            columns->steady_count = columns->in_line;
        }
        columns->in_last_line = columns->in_line;
        columns->in_line = 0;
    }
    census->lines += !blank;
}

static bool is_nesting(uint8_t before, uint8_t byte, uint8_t after)
{
    if (byte == ':')
        return before == '"';
    if (byte == ';')
        return before == ')' && after < ' ';
    return byte == ',' && (before == ']' || before == ')') &&
           (after == '[' || after == '(' || after < ' ');
}

static struct census take_census(const uint8_t *text, size_t size)
{
    struct census census = {0};
    bool quoted = false;
    size_t i = 1;
    for (; i + 1 < size && (i < SAMPLE_SIZE || census.lines < FEWEST_LINES); i++) {
        const uint8_t before = text[i - 1], byte = text[i], after = text[i + 1];
        census.digits += is_digit(byte);
        census.letters += is_letter(byte);
        if (is_digit(byte) || is_letter(byte))
            continue;
        const bool in_number = is_digit(before) && is_digit(after);
        census.controls += is_binary(byte);
        census.nestings += is_nesting(before, byte, after);
        census.stops += in_number && byte == '.';
        census.commas += in_number && byte == ',';
        census.quoted_commas += in_number && byte == ',' && quoted;
        if (byte == '\n')
            end_line(&census);
        if (byte == '\n' || byte == '"')
            quoted = byte == '"' && !quoted && !is_letter(before) && !is_digit(before);
        for (size_t s = 0; !quoted && s < SEPARATORS; s++) {
            if (byte == separators[s] && (byte != ' ' || before > ' ')) {
                census.columns[s].total++;
                census.columns[s].in_line++;
                census.columns[s].numeric += is_digit(before) || is_digit(after);
            }
        }
    }
    census.size = i;
    return census;
}

/* `slack` divides what is asked for. */
static bool is_separator(const struct census *census, size_t index, size_t slack)
{
    const struct columns *columns = &census->columns[index];
    const bool steady = columns->steady_lines * 2 * slack > census->lines;
    if (separators[index] == ' ')
        return steady && census->digits * slack > census->letters * 2;
    /* These two mostly stand in times, addresses and remarks. */
    if (separators[index] == '#' || separators[index] == ':')
        return steady && columns->total > 2 * census->columns[SEPARATORS - 1].total &&
               columns->total * MAX_MEAN_RAGGED_FIELD > census->size;
    /* The lines of a log have lists in them, but far more words. */
    if (columns->total * (steady ? 4 : 1) < census->columns[SEPARATORS - 1].total / slack &&
        census->letters > census->digits)
        return false;
    if (steady && columns->total * MAX_MEAN_FIELD * slack > census->size)
        return true;
    return columns->total * MAX_MEAN_RAGGED_FIELD * slack > census->size &&
           columns->numeric * 3 * slack > columns->total;
}

static struct segment as_table(const struct census *census, size_t index,
                               const struct segment *before)
{
    const struct columns *columns = &census->columns[index];
    const uint8_t separator = separators[index];
    const bool continues = before->form == FORM_TABLE && before->separator == separator;
    const bool steady = columns->steady_lines * 4 > census->lines * 3;
    const size_t commas = separator == ',' ? census->quoted_commas : census->commas;
    /* A date may have two stops. */
    const bool has_commas = commas * 4 > census->stops + census->lines ||
                            (continues && before->point == ',' && commas > 0);
    return (struct segment){.form = FORM_TABLE,
                            .separator = separator,
                            .point = has_commas ? ',' : '.',
                            .group = continues && !steady ? before->group
                                                          : (uint8_t)columns->steady_count};
}

static struct segment form_of(const struct census *census, const struct segment *before)
{
    if (census->controls * BYTES_PER_CONTROL > census->size)
        return (struct segment){.form = FORM_PLAIN};
    const bool nested = before->form == FORM_NESTED;
    if (nested && census->lines == 0)
        return *before;
    if (nested ? census->nestings * BYTES_PER_NESTING * NESTED_SLACK > census->size
               : census->nestings > census->size / BYTES_PER_NESTING + census->lines / 2)
        return (struct segment){.form = FORM_NESTED, .point = '.'};
    for (size_t i = 0; i < SEPARATORS; i++) {
        if (is_separator(census, i, before->separator == separators[i] ? 2 : 1))
            return as_table(census, i, before);
    }
    return (struct segment){.form = FORM_LOG, .point = '.'};
}

struct segment pps_find_form(const uint8_t *text, size_t size, const struct segment *before)
{
    const struct census census = take_census(text, size);
    struct segment segment = form_of(&census, before);
    /* One long row of numbers has no columns. */
    if (segment.form == FORM_TABLE && census.lines == 0)
        segment = (struct segment){.form = FORM_NESTED,
                                   .point = segment.separator == ',' ? '.' : segment.point};
    segment.size = (uint32_t)size;
    return segment;
}
