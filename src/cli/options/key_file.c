#include "cli/options/key_file.h"

#include "cli/output/escape.h"
#include "util/compiler.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
    MIN_BINARY_SECRET = 16, /* random bytes, which make 128 bits */
    MAX_BARE_MARKS = 4,     /* a line such as "{", "#" or "---" */
    /* Text in a legacy Latin code page has fewer bytes that are not UTF-8 than one in this many. */
    TEXT_BYTES_PER_STRAY = 4
};

/* How the key files of other programs start. */
static const char *const headers[] = {
    "-----BEGIN ",          /* PEM, OpenSSH and OpenPGP */
    "---- BEGIN ",          /* RFC 4716 */
    "Bag Attributes",       /* PKCS #12, as OpenSSL prints it */
    "PuTTY-User-Key-File-", /* PuTTY */
    "# created: ",          /* age */
    "untrusted comment: ",  /* signify and minisign */
    "<?xml ",               /* KeePass */
};

static bool is_among(char byte, const char *set)
{
    return byte != '\0' && strchr(set, byte);
}

static bool starts_with(const char *text, size_t size, const char *start)
{
    return size >= strlen(start) && memcmp(text, start, strlen(start)) == 0;
}

/* The length of the white space and byte order marks at the start. */
static size_t blank_length(const char *text, size_t size)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    for (size_t at = 0;;) {
        if (at < size && is_among(text[at], " \t\r\n"))
            at++;
        else if (starts_with(text + at, size - at, byte_order_mark))
            at += strlen(byte_order_mark);
        else
            return at;
    }
}

static bool is_header(const char *line, size_t size)
{
    const size_t indent = blank_length(line, size);
    line += indent;
    size -= indent;
    for (size_t i = 0; i < COUNT_OF(headers); i++)
        if (starts_with(line, size, headers[i]))
            return true;
    size_t marks = 0;
    while (marks < size && is_among(line[marks], "{[(<#;-=/* \t"))
        marks++;
    return marks == size && size <= MAX_BARE_MARKS;
}

static bool is_binary(const char *bytes, size_t size)
{
    for (size_t at = 0; at < size; at++)
        if ((uint8_t)bytes[at] < ' ' && !is_among(bytes[at], "\t\n\f\r"))
            return true;
    return count_not_utf8(bytes) * TEXT_BYTES_PER_STRAY > size;
}

enum key_file_kind key_file_classify(const char *line, size_t line_size, const char *rest,
                                     size_t rest_size)
{
    if (blank_length(rest, rest_size) == rest_size)
        return KEY_FILE_ONE_LINE;
    if (line_size < MIN_BINARY_SECRET && (is_binary(rest, rest_size) || is_binary(line, line_size)))
        return KEY_FILE_BINARY;
    return is_header(line, line_size) ? KEY_FILE_HEADER : KEY_FILE_GOES_ON;
}
