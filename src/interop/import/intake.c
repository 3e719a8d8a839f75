#include "interop/import/intake.h"

#include "disk/common/entry.h"
#include "disk/files/temporary.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

void intake_open(struct intake *self, int fd)
{
    self->file = (struct descriptor_stream){.fd = fd, .start = descriptor_position(fd)};
}

void intake_close(struct intake *self)
{
    gunzip_free(self->gunzip);
    self->gunzip = NULL;
    unpack_free(self->unpack);
    self->unpack = NULL;
    if (self->spooled)
        close(self->file.fd);
    self->spooled = false;
}

const char *intake_message(const struct intake *self)
{
    if (self->error == ESPIPE)
        return "it is cut short, or is one volume of several";
    if (self->error != EBADMSG)
        return strerror(self->error);
    return self->unpack ? unpack_message(self->unpack) : "its gzip data is damaged or cut short";
}

static int fetch(struct intake *self, uint8_t *data, size_t capacity, size_t *size)
{
    if (self->unpack)
        return unpack_read(self->unpack, data, capacity, size);
    if (self->gunzip)
        return gunzip_read(self->gunzip, data, capacity, size);
    return descriptor_read(self->file.fd, data, capacity, size);
}

size_t intake_peek(struct intake *self, size_t wanted)
{
    /* What was read stays as long as there is room, for intake_move to go back to. */
    if (wanted > sizeof self->piece - self->used && !self->error) {
        memmove(self->piece, intake_data(self), self->size - self->used);
        self->start += self->used;
        self->size -= self->used;
        self->used = 0;
    }
    for (size_t got = 1; got > 0 && self->size - self->used < wanted && !self->error;) {
        self->error = fetch(self, self->piece + self->size, sizeof self->piece - self->size, &got);
        self->size += self->error ? 0 : got;
    }
    self->leaves_tail |= (self->gunzip && gunzip_leaves_tail(self->gunzip)) ||
                         (self->unpack && unpack_leaves_tail(self->unpack));
    return self->error ? 0 : self->size - self->used;
}

const uint8_t *intake_take(struct intake *self, uint64_t most, size_t *size)
{
    *size = at_most(most, intake_peek(self, 1));
    const uint8_t *data = intake_data(self);
    self->used += *size;
    return *size > 0 ? data : NULL;
}

static bool fail_as_cut(struct intake *self)
{
    if (!self->error)
        self->error = ESPIPE;
    return false;
}

bool intake_read(struct intake *self, void *data, size_t size)
{
    for (size_t done = 0, step; done < size; done += step) {
        const uint8_t *bytes = intake_take(self, size - done, &step);
        if (!bytes)
            return fail_as_cut(self);
        memcpy((uint8_t *)data + done, bytes, step);
    }
    return true;
}

bool intake_move(struct intake *self, uint64_t position)
{
    if (position >= self->start && position - self->start <= self->size) {
        self->used = (size_t)(position - self->start);
    } else if (intake_seeks(self)) {
        if (position > INT64_MAX - (uint64_t)self->file.start ||
            descriptor_seek(&self->file, (int64_t)position, SEEK_SET, &position) != 0)
            return false;
        self->start = position;
        self->used = self->size = 0;
    } else if (position < self->start) {
        return false;
    } else {
        size_t size;
        while (intake_position(self) < position &&
               intake_take(self, position - intake_position(self), &size))
            continue;
    }
    return !self->error;
}

/* Reading the last byte shows that it is there, which a seek does not. */
bool intake_skip(struct intake *self, uint64_t size)
{
    uint8_t last;
    if (size > 0 && (size > INT64_MAX || !intake_move(self, intake_position(self) + size - 1)))
        return fail_as_cut(self);
    return intake_read(self, &last, size > 0);
}

bool intake_skip_zeros(struct intake *self)
{
    while (intake_peek(self, 1) > 0)
        for (; self->used < self->size; self->used++)
            if (self->piece[self->used])
                return true;
    return false;
}

void intake_drain(struct intake *self)
{
    size_t size;
    while (!intake_seeks(self) && intake_take(self, UINT64_MAX, &size))
        continue;
}

void intake_restart(struct intake *self)
{
    intake_peek(self, sizeof self->piece);
    if (intake_seeks(self))
        self->file.start += (int64_t)self->start;
    self->start = 0;
}

void intake_spool(struct intake *self)
{
    if (intake_seeks(self) || self->error)
        return;
    int copy = -1, error = temporary_scratch(&copy);
    const uint8_t *data;
    size_t size;
    for (uint64_t at = 0; !error && (data = intake_take(self, UINT64_MAX, &size)); at += size)
        error = descriptor_write_at(copy, data, size, at);
    if (error) {
        self->error = error;
        self->spool_failed = true;
    }
    if (self->error) {
        if (copy >= 0)
            close(copy);
        return;
    }
    intake_close(self);
    self->file = (struct descriptor_stream){.fd = copy};
    self->spooled = true;
    self->start = self->used = self->size = 0;
}

void intake_expand(struct intake *self)
{
    if (self->gunzip || self->unpack)
        intake_spool(self);
    size_t size = intake_peek(self, sizeof self->piece);
    if (self->error)
        return;
    if (gunzip_recognises(intake_data(self), size))
        self->gunzip = gunzip_new(self->file.fd, intake_data(self), size);
    else
        self->unpack = unpack_new(self->file.fd, intake_data(self), size);
    if (!self->gunzip && !self->unpack)
        self->error = ENOMEM;
    self->file.start = -1;
    self->start = self->used = self->size = 0;
}

uint64_t intake_size(struct intake *self)
{
    uint64_t size = 0, back;
    int error = descriptor_seek(&self->file, 0, SEEK_END, &size);
    if (!error)
        error = descriptor_seek(&self->file, (int64_t)(self->start + self->size), SEEK_SET, &back);
    if (error && !self->error)
        self->error = error;
    return size;
}

bool intake_read_at(struct intake *self, uint64_t position, void *data, size_t size)
{
    size_t delivered;
    uint64_t start = (uint64_t)self->file.start;
    if (self->error || position > INT64_MAX - start - size)
        return false;
    self->error = descriptor_read_at(self->file.fd, data, size, start + position, &delivered);
    return !self->error && delivered == size;
}
