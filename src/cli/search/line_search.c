#include "cli/search/line_search.h"

#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/search/utf8.h"
#include "crypto/scratch.h"
#include "util/numbers.h"
#include "util/temporary_file.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    CHUNK_SIZE = 96 << 10,
    MAX_LINE_IN_MEMORY = 1 << 20,
    MAX_PRINTED_KEPT = 1 << 20
};

/* A line that is searched in pieces. */
struct long_line {
    bool is_open, is_invalid;
    enum verdict verdict;
    struct scratch *file; /* null where the line will not be printed, or after `error` */
    uint64_t size;
    int error;
};

struct line_search {
    struct matcher *matcher;
    struct search_settings settings;
    const char *path, *label;
    struct buffer text; /* the start of a line, and then the chunk that is being filled */
    size_t chunk_start;
    uint64_t lines; /* that are passed; only counted where they are numbered */
    bool is_binary, is_done;
    struct long_line long_line;
    struct buffer printed;
    struct search_result result;
};

struct line_search *line_search_new(struct matcher *matcher, struct search_settings settings)
{
    struct line_search *self = allocated(malloc(sizeof *self));
    *self = (struct line_search){matcher, .settings = settings};
    require_memory(pps_buffer_reserve(&self->text, CHUNK_SIZE));
    return self;
}

void line_search_free(struct line_search *self)
{
    pps_buffer_free(&self->text);
    pps_buffer_free(&self->printed);
    free(self);
}

void line_search_start(struct line_search *self, const char *path, const char *label,
                       bool has_holes)
{
    self->path = path;
    self->label = label;
    buffer_clear(&self->text);
    buffer_clear(&self->printed);
    self->chunk_start = 0;
    self->lines = 0;
    self->is_binary = has_holes && !self->settings.takes_all_as_text;
    self->is_done = false;
    self->result = (struct search_result){.printed = &self->printed};
}

/* Selecting and printing. */

static void give_up_on_pattern(struct line_search *self)
{
    message(SEVERITY_ERROR, self->path, "a line is too long to search with this pattern");
    self->result.failed = self->is_done = true;
}

static void print(struct line_search *self, const void *bytes, size_t size)
{
    fwrite(bytes, 1, size, stdout);
    if (self->result.printed && self->printed.size + size <= MAX_PRINTED_KEPT)
        pps_buffer_append(&self->printed, bytes, size);
    else
        self->result.printed = NULL;
    require_memory(!self->printed.failed);
}

static bool is_invalid(const struct line_search *self, const uint8_t *text, size_t size)
{
    return self->settings.goal == GOAL_LINES && self->settings.is_utf8 &&
           !self->settings.takes_all_as_text && utf8_valid_size(text, size) < size;
}

/* Counts the line that was passed last. If it is to be printed, starts that and returns true. */
static bool select_line(struct line_search *self, bool is_unfit)
{
    const enum search_goal goal = self->settings.goal;
    self->result.count++;
    self->is_done = goal == GOAL_FIRST || (goal == GOAL_LINES && self->is_binary);
    self->result.withheld_lines |= goal == GOAL_LINES && (self->is_binary || is_unfit);
    if (goal != GOAL_LINES || self->is_binary || is_unfit)
        return false;
    fputs(self->label, stdout);
    char number[sizeof "18446744073709551615:"];
    if (self->settings.numbers_lines)
        print(self, number, (size_t)snprintf(number, sizeof number, "%" PRIu64 ":", self->lines));
    return true;
}

/* The text is whole lines, each with its newline. */
static void pass_lines(struct line_search *self, const uint8_t *text, const uint8_t *end,
                       bool are_selected)
{
    while (text < end && !self->is_done && (are_selected || self->settings.numbers_lines)) {
        const uint8_t *newline = memchr(text, '\n', (size_t)(end - text));
        const size_t size = (size_t)(newline + 1 - text);
        self->lines++;
        if (are_selected && select_line(self, is_invalid(self, text, size)))
            print(self, text, size);
        text += size;
    }
}

static void search_lines(struct line_search *self, const uint8_t *text, const uint8_t *end)
{
    const bool inverts = self->settings.inverts;
    while (text < end && !self->is_done) {
        size_t at;
        const enum verdict verdict =
            matcher_find(self->matcher, text, (size_t)(end - text) - 1, &at);
        if (verdict == VERDICT_NO_MATCH) {
            pass_lines(self, text, end, inverts);
            return;
        }
        const uint8_t *before = memrchr(text, '\n', at);
        const uint8_t *line = before ? before + 1 : text;
        pass_lines(self, text, line, inverts);
        text = (const uint8_t *)memchr(text + at, '\n', (size_t)(end - text) - at) + 1;
        if (verdict == VERDICT_MATCH)
            pass_lines(self, line, text, !inverts);
        else if (!self->is_done)
            give_up_on_pattern(self);
    }
}

/* Long lines. A temporary file that fails matters only if the line is selected. */

static void open_long_line(struct line_search *self)
{
    struct long_line *line = &self->long_line;
    *line = (struct long_line){.is_open = true};
    matcher_start_line(self->matcher);
    if (self->settings.goal != GOAL_LINES || self->is_binary)
        return;
    int fd;
    line->error = pps_temporary_file(&fd);
    if (!line->error)
        line->file = allocated(pps_scratch_new(fd));
}

static void add_to_long_line(struct line_search *self, const uint8_t *piece, size_t size,
                             bool is_last)
{
    struct long_line *line = &self->long_line;
    if (line->verdict == VERDICT_NO_MATCH)
        line->verdict = matcher_add_piece(self->matcher, piece, size, is_last);
    line->is_invalid |= is_invalid(self, piece, size);
    if (line->file && !line->error)
        line->error = pps_scratch_write_at(line->file, piece, size, line->size);
    line->size += size;
}

static void print_long_line(struct line_search *self)
{
    struct long_line *line = &self->long_line;
    uint8_t bytes[CHUNK_SIZE];
    size_t size = 1;
    for (uint64_t at = 0; size > 0 && !line->error; at += size) {
        line->error = pps_scratch_read_at(line->file, bytes, sizeof bytes, at, &size);
        print(self, bytes, line->error ? 0 : size);
    }
    print(self, "\n", 1);
    if (line->error) {
        message_errno(self->path, "keep a long line in TMPDIR", line->error);
        self->result.failed = true;
    }
}

static void drop_long_line(struct line_search *self)
{
    pps_scratch_free(self->long_line.file);
    self->long_line = (struct long_line){0};
}

static void close_long_line(struct line_search *self, const uint8_t *piece, size_t size)
{
    const struct long_line *line = &self->long_line;
    add_to_long_line(self, piece, size, true);
    self->lines++;
    if (line->verdict == VERDICT_TOO_HARD)
        give_up_on_pattern(self);
    else if ((line->verdict == VERDICT_MATCH) != self->settings.inverts &&
             select_line(self, line->is_invalid))
        print_long_line(self);
    drop_long_line(self);
}

/* Chunks. */

static void end_lines_at_nulls(struct line_search *self)
{
    uint8_t *end = self->text.data + self->text.size;
    uint8_t *byte =
        memchr(self->text.data + self->chunk_start, 0, self->text.size - self->chunk_start);
    self->is_binary |= byte != NULL;
    for (; byte && byte < end; byte++)
        *byte = *byte ? *byte : '\n';
}

static void search_chunk(struct line_search *self)
{
    if (!self->settings.takes_all_as_text)
        end_lines_at_nulls(self);
    const uint8_t *text = self->text.data, *end = text + self->text.size;
    const uint8_t *last =
        memrchr(text + self->chunk_start, '\n', self->text.size - self->chunk_start);
    if (last && self->long_line.is_open) {
        const uint8_t *newline = memchr(text, '\n', self->text.size);
        close_long_line(self, text, (size_t)(newline - text));
        text = newline + 1;
    }
    if (last) {
        search_lines(self, text, last + 1);
        text = last + 1;
    } else if (self->text.size > (self->long_line.is_open ? CHUNK_SIZE : MAX_LINE_IN_MEMORY)) {
        if (!self->long_line.is_open)
            open_long_line(self);
        const size_t size = utf8_last_start(text, self->text.size);
        add_to_long_line(self, text, size, false);
        text += size;
    }
    self->chunk_start = self->text.size = (size_t)(end - text);
    memmove(self->text.data, text, self->text.size);
}

static void add_bytes(struct line_search *self, const uint8_t *data, uint64_t size)
{
    struct buffer *text = &self->text;
    for (uint64_t done = 0; done < size && !self->is_done;) {
        const size_t room = self->chunk_start + CHUNK_SIZE - text->size;
        const size_t step = at_most(room, size - done);
        require_memory(pps_buffer_reserve(text, step));
        if (data)
            memcpy(text->data + text->size, data + done, step);
        else
            memset(text->data + text->size, 0, step);
        text->size += step;
        done += step;
        if (step == room)
            search_chunk(self);
    }
}

/* In a binary file a hole is so many empty lines, and one of them can stand for the rest. */
static void add_binary_hole(struct line_search *self, uint64_t size)
{
    add_bytes(self, NULL, 1);
    search_chunk(self);
    const uint64_t before = self->result.count;
    add_bytes(self, NULL, 1);
    search_chunk(self);
    self->result.count += (self->result.count - before) * (size - 2);
}

bool line_search_add(struct line_search *self, const uint8_t *data, uint64_t size)
{
    if (!data && self->is_binary && size > CHUNK_SIZE)
        add_binary_hole(self, size);
    else
        add_bytes(self, data, size);
    return !self->is_done;
}

struct search_result line_search_end(struct line_search *self, bool is_whole)
{
    if (!self->is_done)
        search_chunk(self);
    if (!self->is_done && is_whole && self->text.size > 0) {
        add_bytes(self, (const uint8_t *)"\n", 1);
        search_chunk(self);
    }
    drop_long_line(self);
    return self->result;
}
