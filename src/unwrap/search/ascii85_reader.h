/* Recognises ASCII85, works out its lines, and decodes it. */
#ifndef PPS_UNWRAP_SEARCH_ASCII85_READER_H
#define PPS_UNWRAP_SEARCH_ASCII85_READER_H

#include "unwrap/format/ascii85.h"
#include "unwrap/search/input.h"

/* Whether ASCII85 starts here, after `column` characters of its first line. */
enum search_verdict pps_ascii85_judge(struct search_input input, uint32_t column,
                                      struct base64_lines *lines);

/* Decodes the groups that pps_ascii85_write would give back, as many as there is room for. */
struct text_piece pps_ascii85_read(struct base64_lines *lines, struct search_input input,
                                   uint8_t *bytes, size_t capacity);

#endif
