/* Names are raw bytes; these make them safe to show. None depends on the locale. */
#ifndef PPS_CLI_OUTPUT_ESCAPE_H
#define PPS_CLI_OUTPUT_ESCAPE_H

#include <stdbool.h>
#include <stdio.h>

bool is_utf8(const char *text);
/* The number of bytes that belong to no UTF-8 character. */
size_t count_not_utf8(const char *text);

/* Prints UTF-8 as it is. Backslashes, control characters, marks that reorder text and bytes that
 * are not UTF-8 become C escapes, as in GNU tar's listings. */
void print_escaped(FILE *out, const char *text);
/* Undoes that, in place. A backslash that starts no escape stays. */
void unescape(char *text);

/* Prints "KEY":"TEXT". A byte that is not UTF-8 becomes U+DC00 plus its value, and since some
 * parsers replace those, such a text is followed by "KEY_base64" with all its bytes. */
void print_json_text(FILE *out, const char *key, const char *text);
/* Prints just "TEXT". */
void print_json_string(FILE *out, const char *text);

#endif
