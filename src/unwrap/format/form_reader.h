/* Splits the unwrapped form into data and commands. */
#ifndef PPS_UNWRAP_FORMAT_FORM_READER_H
#define PPS_UNWRAP_FORMAT_FORM_READER_H

#include "unwrap/format/form.h"
#include "unwrap/rewrapper.h"
#include "util/buffer.h"

enum {
    /* Holds the longest command whole. */
    FORM_READER_CAPACITY = MOST_RECIPE_SIZE + 64
};

struct form_reader {
    struct rewrap_source source;
    size_t start, end; /* the unread bytes */
    size_t data_size;  /* how many of those are known to be data */
    bool source_ended;
    uint8_t bytes[FORM_READER_CAPACITY];
};

void pps_form_reader_reset(struct form_reader *reader);

/* Finds what comes next: data, if `data_size` is then above 0, and otherwise a command, whose code
 * it reads. Returns PPS_END at the end of the form. */
pps_status pps_form_reader_next(struct form_reader *reader, uint8_t *command);

/* Gives a command's operands: at least `size` bytes, or all that the form has left. */
pps_status pps_form_reader_look(struct form_reader *reader, size_t size, struct cursor *operands);

/* Passes what has been read from a cursor that pps_form_reader_look gave. */
static inline void form_reader_pass(struct form_reader *reader, const struct cursor *operands)
{
    reader->start = reader->end - operands->left;
}

static inline void form_reader_pass_data(struct form_reader *reader, size_t size)
{
    reader->start += size;
    reader->data_size -= size;
}

#endif
