#include "cli/series.h"

#include "util/numbers.h"

#include <string.h>

struct series series_start(const pps_stream *whole)
{
    return (struct series){.whole = whole, .header = SIGNATURE_SIZE};
}

static int hold(struct series *self, size_t size)
{
    int error = 0;
    self->held_size = self->held_passed = 0;
    for (size_t count = 1; !error && count > 0 && self->held_size < size;) {
        error = self->whole->read(self->whole->context, self->held + self->held_size,
                                  size - self->held_size, &count);
        self->held_size += error ? 0 : count;
    }
    return error;
}

static int look_at_header(struct series *self)
{
    self->header = UINT64_MAX;
    const size_t size = self->at_end ? SIGNATURE_SIZE : RECORD_HEADER_SIZE;
    const int error = hold(self, size);
    if (error || self->held_size < size)
        return error;
    struct record record;
    if (self->at_end) {
        uint8_t signature[SIGNATURE_SIZE];
        pps_signature_store(signature);
        self->continues = memcmp(self->held, signature, sizeof signature) == 0;
    } else if (pps_record_load(&record, self->held, self->position)) {
        self->header = record_end(&record);
        self->at_end = record.type == RECORD_END;
    }
    return 0;
}

int series_read(void *series, void *data, size_t size, size_t *delivered)
{
    struct series *self = series;
    *delivered = 0;
    int error = self->position == self->header ? look_at_header(self) : 0;
    if (error || self->continues)
        return error;
    if (self->held_passed < self->held_size) {
        *delivered = at_most(size, self->held_size - self->held_passed);
        memcpy(data, self->held + self->held_passed, *delivered);
        self->held_passed += *delivered;
    } else {
        error = self->whole->read(self->whole->context, data,
                                  at_most(size, self->header - self->position), delivered);
    }
    self->position += *delivered;
    return error;
}

bool series_next(struct series *series)
{
    if (!series->continues)
        return false;
    series->continues = series->at_end = false;
    series->position = 0;
    series->header = SIGNATURE_SIZE;
    return true;
}
