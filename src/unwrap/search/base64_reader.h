/* Recognises base64, works out its lines, and decodes it. */
#ifndef PPS_UNWRAP_SEARCH_BASE64_READER_H
#define PPS_UNWRAP_SEARCH_BASE64_READER_H

#include "unwrap/format/base64.h"
#include "unwrap/format/escapes.h"
#include "unwrap/search/input.h"

/* Looks for base64 that starts at or after `*offset` and before `limit`. On a yes or a wait,
 * `*offset` is where it starts, and on a no, where to go on from. Unless `escapes` is null it
 * also looks for base64 with escapes, and then gives those in place of the lines. */
enum search_verdict pps_base64_find(struct search_input input, size_t *offset, size_t limit,
                                    struct base64_lines *lines, struct escapes *escapes);

/* Decodes the whole groups that pps_base64_write would give back, as many as there is room for. */
struct text_piece pps_base64_read(struct base64_lines *lines, struct search_input input,
                                  uint8_t *bytes, size_t capacity);

#endif
