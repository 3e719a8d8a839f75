#include "codec/plan/row_reader.h"

#include "codec/plan/form_commands.h"
#include "methods/samples/filters.h"
#include "util/numbers.h"

/* How many plain bytes come next, of at most `limit`, and whether an escape follows them. */
static size_t count_plain(const uint8_t *data, size_t size, size_t limit, bool *escaped)
{
    for (const uint8_t *at = data; (at = memchr(at, form_marker[0], limit - (size_t)(at - data)));
         at++) {
        const size_t before = (size_t)(at - data);
        const enum form_step_kind kind = read_form_command(at, size - before).kind;
        if (kind == FORM_STEP_NONE)
            continue;
        *escaped = kind == FORM_STEP_MARKER && before + MARKER_SIZE <= limit;
        return *escaped ? before + MARKER_SIZE : before;
    }
    return limit;
}

size_t pps_rows_read(struct row_reader *reader)
{
    if (reader->left == 0)
        return 0;
    reader->position += reader->escaped;
    reader->escaped = false;
    for (struct form_step step; (step = read_form_command(reader->data + reader->position,
                                                          reader->size - reader->position))
                                    .kind == FORM_STEP_PASSES;)
        reader->position += step.size;
    const uint8_t *bytes = reader->data + reader->position;
    const size_t room = reader->size - reader->position;
    size_t size = count_plain(bytes, room, at_most(room, reader->left), &reader->escaped);
    for (size_t at = (reader->pitch - reader->column) % reader->pitch; at < size;
         at += reader->pitch) {
        if (bytes[at] >= ROW_FILTERS) {
            size = at;
            reader->escaped = false;
        }
    }
    reader->position += size;
    reader->left -= size;
    reader->column = (uint32_t)((reader->column + size) % reader->pitch);
    return size;
}

void pps_rows_start(struct row_reader *reader, const struct array_hint *hint, size_t lead)
{
    reader->left = hint->size;
    reader->pitch = hint->layout.row + 1;
    reader->column = (uint32_t)(lead % reader->pitch);
}
