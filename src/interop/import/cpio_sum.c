#include "interop/import/cpio_sum.h"

#include <stdlib.h>
#include <string.h>

/* The header's fields are hexadecimal. The name follows it, and the contents follow that. */
enum {
    FIELD_SIZE = 8,
    CONTENTS_SIZE_AT = 54,
    NAME_SIZE_AT = 94,
    SUM_AT = 102,
    HEADER_SIZE = 110,
    ALIGNMENT = 4,
    LOOK_BACK = 3 << 20 /* more than a header with the longest name and link target */
};

void cpio_sum_see_input(struct cpio_sum *self, uint64_t position, const void *data, size_t size)
{
    struct buffer *recent = &self->recent;
    if (position != self->start + recent->size)
        recent->size = 0;
    else if (recent->size > 2 * (size_t)LOOK_BACK) {
        memmove(recent->data, recent->data + recent->size - LOOK_BACK, LOOK_BACK);
        recent->size = LOOK_BACK;
    }
    self->start = position - recent->size;
    pps_buffer_append(recent, data, size);
}

static uint32_t load_field(const uint8_t *field)
{
    char digits[FIELD_SIZE + 1] = {0};
    memcpy(digits, field, FIELD_SIZE);
    return (uint32_t)strtoul(digits, NULL, 16);
}

/* libarchive has read the target with the header, and may have converted it. */
static void add_target(struct cpio_sum *self, struct cursor entry)
{
    const uint8_t *header = entry.next;
    uint64_t start = HEADER_SIZE + (uint64_t)load_field(header + NAME_SIZE_AT);
    size_t size = load_field(header + CONTENTS_SIZE_AT);
    pps_cursor_take(&entry, start + -start % ALIGNMENT);
    const uint8_t *target = pps_cursor_take(&entry, size);
    /* GNU cpio states 0 for every link. */
    self->is_stated = self->stated != 0;
    if (!entry.failed)
        cpio_sum_add(self, target, size);
}

void cpio_sum_start(struct cpio_sum *self, uint64_t position, bool is_symlink)
{
    static const char magic[] = "070702";
    uint64_t at = position - self->start;
    self->sum = 0;
    self->is_stated = position >= self->start && at + HEADER_SIZE <= self->recent.size &&
                      memcmp(self->recent.data + at, magic, strlen(magic)) == 0;
    if (!self->is_stated)
        return;
    self->stated = load_field(self->recent.data + at + SUM_AT);
    if (is_symlink)
        add_target(self,
                   (struct cursor){self->recent.data + at, self->recent.size - (size_t)at, false});
}

void cpio_sum_add(struct cpio_sum *self, const uint8_t *contents, size_t size)
{
    for (size_t i = 0; self->is_stated && i < size; i++)
        self->sum += contents[i];
}

bool cpio_sum_holds(const struct cpio_sum *self)
{
    return !self->is_stated || self->sum == self->stated;
}

void cpio_sum_free(struct cpio_sum *self)
{
    pps_buffer_free(&self->recent);
}
