/* The bytes that the search has in hand. */
#ifndef PPS_UNWRAP_SEARCH_INPUT_H
#define PPS_UNWRAP_SEARCH_INPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct search_input {
    const uint8_t *bytes;
    size_t size;
    bool more; /* further bytes may follow */
};

/* A yes or a no never depends on how many bytes were in hand, so the unwrapped form does not depend
 * on how the input was divided. */
enum search_verdict {
    VERDICT_NO,
    VERDICT_YES,
    VERDICT_WAIT
};

/* Some text that has been decoded. */
struct text_piece {
    size_t text_size, size;
    bool ends; /* nothing more of the stream follows */
};

/* The verdict on something that needs bytes past the input's end. */
static inline enum search_verdict lacking(struct search_input input)
{
    return input.more ? VERDICT_WAIT : VERDICT_NO;
}

static inline struct search_input input_from(struct search_input input, size_t offset)
{
    return (struct search_input){input.bytes + offset, input.size - offset, input.more};
}

#endif
