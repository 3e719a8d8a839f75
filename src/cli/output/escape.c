#include "cli/output/escape.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static const char escaped_bytes[] = "\\\a\b\t\n\v\f\r";
static const char escape_letters[] = "\\abtnvfr";

enum {
    NOT_UTF8 = 0xDC00 /* plus the byte: a lone surrogate, which UTF-8 cannot hold */
};

struct character {
    uint32_t code;
    size_t length;
};

static bool is_surrogate(uint32_t code)
{
    return code >= 0xD800 && code <= 0xDFFF;
}

static struct character decode(const char *text)
{
    static const uint32_t least_of_length[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    if (bytes[0] < 0x80)
        return (struct character){bytes[0], 1};

    const struct character invalid = {NOT_UTF8 + (uint32_t)bytes[0], 1};
    if (bytes[0] < 0xC0 || bytes[0] >= 0xF8)
        return invalid;
    size_t length = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return invalid;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    if (code < least_of_length[length] || code > 0x10FFFF || is_surrogate(code))
        return invalid;
    return (struct character){code, length};
}

size_t count_not_utf8(const char *text)
{
    size_t count = 0;
    while (*text) {
        const struct character next = decode(text);
        count += is_surrogate(next.code);
        text += next.length;
    }
    return count;
}

bool is_utf8(const char *text)
{
    return count_not_utf8(text) == 0;
}

static bool needs_escape(uint32_t code)
{
    if (code < 0xA0)
        return code < ' ' || code == '\\' || code >= 0x7F;
    bool breaks_or_reorders =
        (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
    return breaks_or_reorders || is_surrogate(code);
}

/* Prints the start of `text` that needs no escape and holds no `quote`. Returns the rest. */
static const char *print_plain(FILE *out, const char *text, char quote)
{
    const char *end = text;
    for (;;) {
        struct character next = decode(end);
        if (needs_escape(next.code) || *end == quote)
            break;
        end += next.length;
    }
    fwrite(text, 1, (size_t)(end - text), out);
    return end;
}

void print_escaped(FILE *out, const char *text)
{
    /* Once a character's first byte is escaped, its others are not UTF-8 and are escaped too. */
    for (; *(text = print_plain(out, text, '\0')); text++) {
        const char *known = strchr(escaped_bytes, *text);
        if (known)
            fprintf(out, "\\%c", escape_letters[known - escaped_bytes]);
        else
            fprintf(out, "\\%03o", (unsigned)(uint8_t)*text);
    }
}

/* The byte that three octal digits stand for, or 0. */
static uint8_t octal_byte(const char *digits)
{
    if (strspn(digits, "01234567") < 3 || digits[0] > '3')
        return 0;
    return (uint8_t)((digits[0] - '0') << 6 | (digits[1] - '0') << 3 | (digits[2] - '0'));
}

void unescape(char *text)
{
    char *out = text;
    while (*text) {
        bool escape = text[0] == '\\' && text[1];
        const char *letter = escape ? strchr(escape_letters, text[1]) : NULL;
        if (letter) {
            *out++ = escaped_bytes[letter - escape_letters];
            text += 2;
        } else if (escape && octal_byte(text + 1)) {
            *out++ = (char)octal_byte(text + 1);
            text += 4;
        } else {
            *out++ = *text++;
        }
    }
    *out = '\0';
}

static void print_base64(FILE *out, const char *text)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    size_t size = strlen(text);
    for (size_t at = 0; at < size; at += 3) {
        uint32_t group = 0;
        for (size_t i = 0; i < 3; i++)
            group = group << 8 | (at + i < size ? (uint8_t)text[at + i] : 0U);
        for (size_t i = 0; i < 4; i++)
            fputc(at + i <= size ? digits[group >> (18 - 6 * i) & 63] : '=', out);
    }
}

void print_json_string(FILE *out, const char *text)
{
    fputc('"', out);
    for (const char *rest = text; *(rest = print_plain(out, rest, '"'));) {
        struct character next = decode(rest);
        if (next.code == '"' || next.code == '\\')
            fprintf(out, "\\%c", *rest);
        else
            fprintf(out, "\\u%04x", (unsigned)next.code);
        rest += next.length;
    }
    fputc('"', out);
}

void print_json_text(FILE *out, const char *key, const char *text)
{
    fputc('"', out);
    fputs(key, out);
    fputs("\":", out);
    print_json_string(out, text);
    if (!is_utf8(text)) {
        fprintf(out, ",\"%s_base64\":\"", key);
        print_base64(out, text);
        fputc('"', out);
    }
}
