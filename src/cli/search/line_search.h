/* Searches one file after another as grep does, and prints the lines that it selects.
 *
 * A file is taken in chunks of the size that GNU grep reads. From the first chunk with a null byte
 * on it is binary: null bytes end lines, and no line is printed. Nor is a line that is not valid in
 * a UTF-8 locale. A line that is too long for memory waits in a temporary file until it is known to
 * be selected. */
#ifndef PPS_CLI_SEARCH_LINE_SEARCH_H
#define PPS_CLI_SEARCH_LINE_SEARCH_H

#include "cli/search/matcher.h"

struct line_search;

enum search_goal {
    GOAL_LINES,
    GOAL_COUNT,
    GOAL_FIRST /* only whether any line is selected */
};

struct search_settings {
    enum search_goal goal;
    bool inverts, numbers_lines, takes_all_as_text, is_utf8;
};

struct search_result {
    uint64_t count;      /* of selected lines, as far as the goal needs it */
    bool withheld_lines; /* because they are binary */
    bool failed;         /* which has been reported */
    /* What was printed, without the labels, unless it was too much to keep. */
    const struct buffer *printed;
};

/* The matcher must outlive the search. */
struct line_search *line_search_new(struct matcher *matcher, struct search_settings settings);
void line_search_free(struct line_search *self);

/* Each printed line starts with `label`. `path` is for messages. Both must last until the end. */
void line_search_start(struct line_search *self, const char *path, const char *label,
                       bool has_holes);
/* Takes the file's next bytes; with null `data`, that many zeros. False once it needs no more. */
bool line_search_add(struct line_search *self, const uint8_t *data, uint64_t size);
/* Unless the file `is_whole`, a last line without a newline is not searched. */
struct search_result line_search_end(struct line_search *self, bool is_whole);

#endif
