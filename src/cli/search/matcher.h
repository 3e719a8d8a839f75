/* Tells which lines match any of grep's patterns, with PCRE2.
 *
 * The usual way is PCRE2's compiled backtracking, over many lines at once. A line that is too long
 * to hold comes in pieces, and only what may be the start of a match is kept. Where that grows
 * large, or the backtracking gets out of hand, PCRE2's automaton takes over the line: it is much
 * slower, but needs no earlier text. It cannot follow back-references, or counts of thousands. */
#ifndef PPS_CLI_SEARCH_MATCHER_H
#define PPS_CLI_SEARCH_MATCHER_H

#include "cli/search/posix_syntax.h"

struct matcher;

enum verdict {
    VERDICT_NO_MATCH,
    VERDICT_MATCH,
    VERDICT_TOO_HARD
};

/* `patterns` has one on each line. Ends the program where one is wrong. */
struct matcher *matcher_new(const char *patterns, enum pattern_syntax syntax, bool ignores_case,
                            bool is_utf8);
void matcher_free(struct matcher *self);

/* Looks through whole lines, of which the last has no newline. `*at` gets an offset in the first
 * that matches. */
enum verdict matcher_find(struct matcher *self, const uint8_t *text, size_t size, size_t *at);

/* For one line in pieces, which are cut between characters. Only the last piece can tell that there
 * is no match. */
void matcher_start_line(struct matcher *self);
enum verdict matcher_add_piece(struct matcher *self, const uint8_t *piece, size_t size,
                               bool is_last);

#endif
