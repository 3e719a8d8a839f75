/* Follows a skeleton, which is text with a mark in place of each number, and names the slot of
 * each mark. Any bytes will do: text that breaks its form only gets less telling slots, and the
 * tracker finds its way again within a line or a string, so a block may start anywhere. */
#ifndef PPS_METHODS_NUMBERS_TRACKER_H
#define PPS_METHODS_NUMBERS_TRACKER_H

#include "methods/numbers/number.h"
#include "methods/numbers/segment.h"

/* Hashes that say where a number stands. A record is a line, or a pair of braces or parentheses. */
struct site {
    uint32_t slot;   /* its column, its path of keys, or its place in a line */
    uint32_t label;  /* the same more loosely, so that related slots share it */
    uint32_t before; /* the record's text up to the number */
    uint32_t record; /* all of its text */
    uint32_t tail;   /* its last bytes */
    uint32_t nearby; /* the bytes on both sides of the number */
};

enum {
    MAX_NESTING = 16
};

struct nesting {
    uint32_t path;
    uint32_t key;
    uint32_t column;
    uint8_t opener;
};

struct tracker {
    const uint8_t *text;
    size_t size;
    size_t position;
    uint8_t mark;
    struct segment segment;

    uint8_t previous; /* the last byte, with '0' for a mark */
    uint8_t quote;    /* that opened the current string, or 0 */
    uint32_t word;
    uint32_t head;    /* the line's first words */
    uint32_t ordinal; /* numbers since the last separator or key */
    uint32_t numbers; /* since the line's start */
    uint32_t depth;   /* modulo MAX_NESTING */
    struct nesting inner, outer[MAX_NESTING];
    size_t record_end;
    struct site site;
};

/* Forgets all but the text, the position and the mark. */
void pps_tracker_start_segment(struct tracker *tracker, const struct segment *segment);
/* Passes the bytes before the next mark, but at most `limit`, and returns how many they are. */
size_t pps_tracker_pass_text(struct tracker *tracker, size_t limit);
/* The tracker must stand at a mark. */
const struct site *pps_tracker_pass_mark(struct tracker *tracker);

#endif
