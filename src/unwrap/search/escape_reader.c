#include "unwrap/search/escape_reader.h"

#include <string.h>

#include "util/buffer.h"
#include "util/compiler.h"
#include "util/numbers.h"

/* An escape is a prefix, a character's code, and perhaps a semicolon. */
static const struct notation {
    const char *prefix;
    unsigned base;
    bool ends_in_semicolon; /* or else it has two digits */
} notations[] = {{"\\u00", 16, false}, {"%", 16, false}, {"&#x", 16, true}, {"&#", 10, true}};

static bool is_alphanumeric(uint8_t byte)
{
    return (uint8_t)((byte | 0x20) - 'a') < 26 || (uint8_t)(byte - '0') < 10;
}

/* Base64's other digits, its padding, and what its lines end in. */
static bool is_escapable(unsigned code)
{
    return code != 0 && code < 0x80 && strchr("+/=\r\n\t ", (int)code);
}

static unsigned digit_value(uint8_t byte)
{
    return !is_alphanumeric(byte) ? UINT8_MAX
           : byte <= '9'          ? byte - '0' + 0U
                                  : (byte | 0x20U) - 'a' + 10;
}

/* Returns the escape's size, or 0. */
static size_t parse_notation(const struct notation *notation, const uint8_t *text, size_t size,
                             unsigned *code)
{
    const size_t start = strlen(notation->prefix);
    if (size < start || memcmp(text, notation->prefix, start) != 0)
        return 0;
    const size_t end = notation->ends_in_semicolon ? size : at_most(size, start + 2);
    size_t at = start;
    for (*code = 0; at < end && digit_value(text[at]) < notation->base; at++)
        *code = *code * notation->base + digit_value(text[at]);
    if (notation->ends_in_semicolon)
        return at < size && text[at] == ';' ? at + 1 : 0;
    return at == start + 2 ? at : 0;
}

static bool parse_escape(struct search_input input, struct escape *escape)
{
    const size_t most = at_most(input.size, LONGEST_ESCAPE);
    unsigned code = '/';
    size_t size = most >= 2 && memcmp(input.bytes, "\\/", 2) == 0 ? 2 : 0;
    for (size_t i = 0; i < COUNT_OF(notations) && size == 0; i++)
        size = parse_notation(&notations[i], input.bytes, most, &code);
    *escape = (struct escape){(uint8_t)code, (uint8_t)size, {0}};
    memcpy(escape->spelling, input.bytes, size);
    return size > 0 && is_escapable(code);
}

bool pps_starts_with_escape(struct search_input input)
{
    struct escape escape;
    return (input.bytes[0] == '\\' || input.bytes[0] == '%' || input.bytes[0] == '&') &&
           parse_escape(input, &escape);
}

/* Reads a character that is no letter or number. Returns the size of its text, or 0 at the end.
 * JSON's \n and \r stay as they are, since base64 can have them as its line ending. */
static size_t read_sign(struct escapes *escapes, bool learns, struct search_input input,
                        struct cursor before, uint8_t *character)
{
    struct escape found;
    *character = input.bytes[0];
    if (is_escapable(*character))
        return escape_for(escapes, *character) ? 0 : 1;
    if (!parse_escape(input, &found))
        return input.size > 1 && *character == '\\' &&
               (input.bytes[1] == 'n' || input.bytes[1] == 'r');
    *character = found.character;
    if (learns && !escape_for(escapes, found.character) && escapes->count < MAX_ESCAPES &&
        !memchr(before.next, found.character, before.left))
        escapes->items[escapes->count++] = found;
    const struct escape *known = escape_for(escapes, found.character);
    return known && memcmp(known, &found, sizeof found) == 0 ? found.size : 0;
}

struct text_piece pps_escapes_read(struct escapes *escapes, bool learns, struct search_input input,
                                   uint8_t *bytes, size_t capacity)
{
    struct text_piece piece = {0, 0, false};
    while (piece.size < capacity) {
        const struct search_input rest = input_from(input, piece.text_size);
        if (rest.more && rest.size < LONGEST_ESCAPE)
            break;
        size_t size = rest.size > 0 && is_alphanumeric(rest.bytes[0]);
        if (size > 0)
            bytes[piece.size] = rest.bytes[0];
        else if (rest.size > 0)
            size = read_sign(escapes, learns, rest, (struct cursor){bytes, piece.size, false},
                             &bytes[piece.size]);
        piece.ends = size == 0;
        if (piece.ends)
            break;
        piece.text_size += size;
        piece.size++;
    }
    return piece;
}
