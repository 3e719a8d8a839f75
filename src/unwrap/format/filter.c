#include "unwrap/format/filter.h"

#include <string.h>

#include "util/numbers.h"

/* These three return the size of the output. */

static size_t take_chunk_data(struct filter *filter, const uint8_t *bytes, size_t size,
                              size_t *taken)
{
    struct png_chunk *chunk = &filter->png.chunk;
    *taken = at_most(at_most(size, chunk->left), FILTER_OUTPUT_CAPACITY);
    if (*taken == 0) {
        pps_png_next_chunk(chunk, pps_waiting_sizes_take(filter->png.sizes, chunk), filter->output);
        return PNG_JOINT_SIZE;
    }
    pps_png_chunk_take(chunk, bytes, *taken);
    memcpy(filter->output, bytes, *taken);
    return *taken;
}

static size_t write_group(struct filter *filter)
{
    const size_t size = filter->ascii85.group_size;
    filter->ascii85.group_size = 0;
    return pps_ascii85_write(&filter->ascii85.lines, filter->ascii85.group, size, filter->output);
}

static size_t take_ascii85(struct filter *filter, const uint8_t *bytes, size_t size, size_t *taken)
{
    if (filter->ascii85.group_size == 0 && size >= ASCII85_BYTES) {
        *taken = ASCII85_BYTES *
                 at_most(size / ASCII85_BYTES, FILTER_OUTPUT_CAPACITY / LONGEST_ASCII85_GROUP);
        return pps_ascii85_write(&filter->ascii85.lines, bytes, *taken, filter->output);
    }
    *taken = 1;
    filter->ascii85.group[filter->ascii85.group_size++] = bytes[0];
    return filter->ascii85.group_size == ASCII85_BYTES ? write_group(filter) : 0;
}

bool pps_filter_take(struct filter *filter, const uint8_t *bytes, size_t size, size_t *taken,
                     struct cursor *output)
{
    *output = (struct cursor){.next = filter->output};
    if (filter->opening == FORM_OPEN_PNG) {
        if (filter->png.chunk.left == 0 && filter->png.chunk.number == UINT32_MAX)
            return false;
        output->left = take_chunk_data(filter, bytes, size, taken);
    } else if (filter->opening == FORM_OPEN_ASCII85) {
        output->left = take_ascii85(filter, bytes, size, taken);
    } else {
        *taken = at_most(size, FILTER_OUTPUT_CAPACITY / LONGEST_ESCAPE);
        output->left = pps_escapes_write(&filter->escapes, bytes, *taken, filter->output);
    }
    return true;
}

bool pps_filter_end(struct filter *filter, enum form_command ending, struct cursor *output)
{
    *output = (struct cursor){.next = filter->output};
    if (filter->opening == FORM_OPEN_ASCII85)
        output->left = write_group(filter);
    if (filter->opening != FORM_OPEN_PNG)
        return ending == FORM_END;
    if (ending == FORM_END_WITH_TRAILER && filter->png.chunk.left == 0) {
        pps_png_chunk_crc(&filter->png.chunk, filter->output);
        output->left = PNG_FIELD_SIZE;
    }
    return (ending == FORM_END || output->left > 0) && filter->png.sizes->count == 0;
}
