#include "interop/import/import_input.h"

#include "disk/common/entry_access.h"
#include "disk/files/temporary.h"

#include <errno.h>
#include <string.h>

void import_input_open(struct import_input *self, int fd)
{
    self->file = (struct raw_input){.fd = fd};
    self->origin = pps_descriptor_position(fd);
}

void import_input_close(struct import_input *self)
{
    gunzip_free(self->gunzip);
    self->gunzip = NULL;
    decompressor_free(self->decompressor);
    self->decompressor = NULL;
    pps_scratch_free(self->file.copy);
    self->file.copy = NULL;
}

const char *import_input_message(const struct import_input *self)
{
    if (self->error == ESPIPE)
        return "it is cut short, or is one volume of several";
    if (self->error != EBADMSG)
        return strerror(self->error);
    return self->decompressor ? decompressor_message(self->decompressor)
                              : "its gzip data is damaged or cut short";
}

static int fetch(struct import_input *self, uint8_t *data, size_t capacity, size_t *size)
{
    if (self->decompressor)
        return decompressor_read(self->decompressor, data, capacity, size);
    if (self->gunzip)
        return gunzip_read(self->gunzip, data, capacity, size);
    return raw_input_read(self->file, data, capacity, size);
}

size_t import_input_peek(struct import_input *self, size_t wanted)
{
    /* Used bytes are dropped only when room is needed, so import_input_move can go back to them. */
    if (wanted > sizeof self->piece - self->used && !self->error) {
        memmove(self->piece, import_input_data(self), self->size - self->used);
        self->start += self->used;
        self->size -= self->used;
        self->used = 0;
    }
    for (size_t got = 1; got > 0 && self->size - self->used < wanted && !self->error;) {
        self->error = fetch(self, self->piece + self->size, sizeof self->piece - self->size, &got);
        self->size += self->error ? 0 : got;
    }
    self->leaves_tail |= (self->gunzip && gunzip_leaves_tail(self->gunzip)) ||
                         (self->decompressor && decompressor_leaves_tail(self->decompressor));
    return self->error ? 0 : self->size - self->used;
}

const uint8_t *import_input_take(struct import_input *self, uint64_t max_size, size_t *size)
{
    *size = at_most(max_size, import_input_peek(self, 1));
    const uint8_t *data = import_input_data(self);
    self->used += *size;
    return *size > 0 ? data : NULL;
}

static bool fail_as_cut(struct import_input *self)
{
    if (!self->error)
        self->error = ESPIPE;
    return false;
}

bool import_input_read(struct import_input *self, void *data, size_t size)
{
    for (size_t done = 0, step; done < size; done += step) {
        const uint8_t *bytes = import_input_take(self, size - done, &step);
        if (!bytes)
            return fail_as_cut(self);
        memcpy((uint8_t *)data + done, bytes, step);
    }
    return true;
}

bool import_input_move(struct import_input *self, uint64_t position)
{
    if (position >= self->start && position - self->start <= self->size) {
        self->used = (size_t)(position - self->start);
    } else if (import_input_seeks(self)) {
        if (position > INT64_MAX - (uint64_t)self->origin ||
            raw_input_seek(self->file, self->origin, (int64_t)position, SEEK_SET, &position) != 0)
            return false;
        self->start = position;
        self->used = self->size = 0;
    } else if (position < self->start) {
        return false;
    } else {
        size_t size;
        while (import_input_position(self) < position &&
               import_input_take(self, position - import_input_position(self), &size))
            continue;
    }
    return !self->error;
}

/* Reading the last byte shows that it is there, which a seek does not. */
bool import_input_skip(struct import_input *self, uint64_t size)
{
    uint8_t last;
    if (size > 0 &&
        (size > INT64_MAX || !import_input_move(self, import_input_position(self) + size - 1)))
        return fail_as_cut(self);
    return import_input_read(self, &last, size > 0);
}

bool import_input_skip_zeros(struct import_input *self)
{
    while (import_input_peek(self, 1) > 0)
        for (; self->used < self->size; self->used++)
            if (self->piece[self->used])
                return true;
    return false;
}

void import_input_drain(struct import_input *self)
{
    size_t size;
    while (!import_input_seeks(self) && import_input_take(self, UINT64_MAX, &size))
        continue;
}

void import_input_restart(struct import_input *self)
{
    import_input_peek(self, sizeof self->piece);
    if (import_input_seeks(self))
        self->origin += (int64_t)self->start;
    self->start = 0;
}

void import_input_spool(struct import_input *self)
{
    if (import_input_seeks(self) || self->error)
        return;
    struct scratch *copy;
    int error = temporary_secret(&copy);
    const uint8_t *data;
    size_t size;
    for (uint64_t at = 0; !error && (data = import_input_take(self, UINT64_MAX, &size)); at += size)
        error = pps_scratch_write_at(copy, data, size, at);
    if (error) {
        self->error = error;
        self->spool_failed = true;
    }
    if (self->error) {
        pps_scratch_free(copy);
        return;
    }
    import_input_close(self);
    self->file = (struct raw_input){.copy = copy};
    self->origin = 0;
    self->start = self->used = self->size = 0;
}

void import_input_expand(struct import_input *self)
{
    if (self->gunzip || self->decompressor)
        import_input_spool(self);
    size_t size = import_input_peek(self, sizeof self->piece);
    if (self->error)
        return;
    if (gunzip_recognises(import_input_data(self), size))
        self->gunzip = gunzip_new(self->file, import_input_data(self), size);
    else
        self->decompressor = decompressor_new(self->file, import_input_data(self), size);
    if (!self->gunzip && !self->decompressor)
        self->error = ENOMEM;
    self->origin = -1;
    self->start = self->used = self->size = 0;
}

uint64_t import_input_size(struct import_input *self)
{
    uint64_t size = 0, back;
    int error = raw_input_seek(self->file, self->origin, 0, SEEK_END, &size);
    if (!error)
        error = raw_input_seek(self->file, self->origin, (int64_t)(self->start + self->size),
                               SEEK_SET, &back);
    if (error && !self->error)
        self->error = error;
    return size;
}

bool import_input_read_at(struct import_input *self, uint64_t position, void *data, size_t size)
{
    size_t delivered;
    uint64_t start = (uint64_t)self->origin;
    if (self->error || position > INT64_MAX - start - size)
        return false;
    self->error = raw_input_read_at(self->file, data, size, start + position, &delivered);
    return !self->error && delivered == size;
}
