/* Rewrites grep's patterns in the syntax of PCRE2. The result never matches across a newline.
 *
 * The two differ in which of several matches they prefer, but agree on whether a line has one, and
 * that is all that a search needs. */
#ifndef PPS_CLI_SEARCH_POSIX_SYNTAX_H
#define PPS_CLI_SEARCH_POSIX_SYNTAX_H

#include "util/buffer.h"

enum pattern_syntax {
    SYNTAX_BASIC,
    SYNTAX_EXTENDED,
    SYNTAX_FIXED
};

struct pattern_style {
    enum pattern_syntax syntax;
    bool ignores_case, is_utf8;
    /* PCRE2's automaton counts the rounds of a repeated character, and so needs ever more states.
     * It does not count those of a group. */
    bool groups_repeats;
};

/* Appends the pattern to `result`. Returns null, or what is wrong with it. */
const char *posix_syntax_rewrite(const char *pattern, size_t size, struct pattern_style style,
                                 struct buffer *result);

#endif
