/* Reads base64 in which some characters are spelled as JSON, XML or URLs may have them. */
#ifndef PPS_UNWRAP_SEARCH_ESCAPE_READER_H
#define PPS_UNWRAP_SEARCH_ESCAPE_READER_H

#include "unwrap/format/escapes.h"
#include "unwrap/search/input.h"

/* Whether the input, which is not empty, starts with an escape for a character of base64 text. */
bool pps_starts_with_escape(struct search_input input);

/* Reads for as long as the text may be base64 and pps_escapes_write would give it back. With
 * `learns`, the first spelling of each character is added to `escapes`. */
struct text_piece pps_escapes_read(struct escapes *escapes, bool learns, struct search_input input,
                                   uint8_t *bytes, size_t capacity);

#endif
