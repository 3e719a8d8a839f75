#include "interop/import/cpio_sum.h"

#include <stdlib.h>
#include <string.h>

enum {
    SUM_AT = 102,
    SUM_DIGITS = 8,
    LOOK_BACK = 1 << 14 /* a header and a long name */
};

void cpio_sum_see_input(struct cpio_sum *self, uint64_t position, const void *data, size_t size)
{
    struct buffer *recent = &self->recent;
    if (position != self->start + recent->size) {
        recent->size = 0;
    } else if (recent->size > LOOK_BACK) {
        memmove(recent->data, recent->data + recent->size - LOOK_BACK, LOOK_BACK);
        recent->size = LOOK_BACK;
    }
    self->start = position - recent->size;
    pps_buffer_append(recent, data, size);
}

void cpio_sum_start(struct cpio_sum *self, uint64_t position)
{
    static const char magic[] = "070702";
    uint64_t at = position - self->start;
    self->sum = 0;
    self->is_stated = position >= self->start && at + SUM_AT + SUM_DIGITS <= self->recent.size &&
                      memcmp(self->recent.data + at, magic, strlen(magic)) == 0;
    if (!self->is_stated)
        return;
    char digits[SUM_DIGITS + 1] = {0};
    memcpy(digits, self->recent.data + at + SUM_AT, SUM_DIGITS);
    self->stated = (uint32_t)strtoul(digits, NULL, 16);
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
