#include "interop/import/tar_sparse.h"

#include "util/compiler.h"

#include <string.h>

/* A map lists the extents of data; the holes lie between them. */
struct map {
    struct tar *tar;
    pps_entry *entry;
    int64_t size; /* of the file */
    int64_t end;  /* of the last extent */
    uint64_t data;
    uint64_t counted; /* bytes of the map that may count as the member's contents */
    pps_status status;
};

static bool add_extent(struct map *self, int64_t offset, int64_t size)
{
    if (size == 0)
        return true;
    if (offset < self->end || offset > self->size || size < 0 || size > self->size - offset)
        return false;
    self->status =
        pps_entry_add_hole(self->entry, (uint64_t)self->end, (uint64_t)(offset - self->end));
    self->end = offset + size;
    self->data += (uint64_t)size;
    return !self->status;
}

static bool add_fields(struct map *self, const struct tar_extent *fields, size_t count)
{
    int64_t offset, size;
    for (size_t i = 0; i < count && fields[i].size[0]; i++)
        if (!tar_number(fields[i].offset, sizeof fields->offset, &offset) ||
            !tar_number(fields[i].size, sizeof fields->size, &size) ||
            !add_extent(self, offset, size))
            return false;
    return true;
}

static bool read_header_map(struct map *self)
{
    const struct tar_header *header = &self->tar->header;
    bool is_gnu = memcmp(header->magic, "ustar ", sizeof header->magic) == 0;
    const char *real_size = is_gnu ? header->gnu.real_size : header->star.real_size;
    if (self->size < 0 &&
        (!tar_number(real_size, sizeof header->gnu.real_size, &self->size) || self->size < 0))
        return false;
    /* Later forms of star's have the whole map in the extensions. */
    bool in_header = is_gnu || (!header->prefix[0] && header->star.map[0].offset[0]);
    if (in_header &&
        !add_fields(self, is_gnu ? header->gnu.map : header->star.map, COUNT_OF(header->gnu.map)))
        return false;
    struct tar_extension extension;
    for (bool more = !in_header || (is_gnu ? header->gnu.extended : header->star.extended); more;
         more = extension.extended) {
        if (!import_input_read(&self->tar->source->input, &extension, sizeof extension) ||
            !add_fields(self, extension.map, COUNT_OF(extension.map)))
            return false;
        self->counted += is_gnu ? 0 : sizeof extension;
    }
    return true;
}

static bool read_listed_map(struct map *self, const char *list)
{
    while (*list) {
        int64_t offset, size;
        if (!pax_take_number(&list, &offset) || *list++ != ',' || !pax_take_number(&list, &size) ||
            !add_extent(self, offset, size))
            return false;
        list += *list == ',';
    }
    return true;
}

static bool read_line(struct map *self, int64_t *number)
{
    char line[sizeof "9223372036854775807\n"] = {0};
    for (size_t i = 0; i < sizeof line - 1 && (i == 0 || line[i - 1] != '\n'); i++)
        if (self->counted++ >= self->tar->left ||
            !import_input_read(&self->tar->source->input, line + i, 1))
            return false;
    const char *next = line;
    return pax_take_number(&next, number) && *next == '\n';
}

/* GNU's form 1.0: a number on each line, in whole blocks before the data. */
static bool read_leading_map(struct map *self)
{
    int64_t count, offset, size;
    if (!read_line(self, &count))
        return false;
    for (; count > 0; count--)
        if (!read_line(self, &offset) || !read_line(self, &size) || !add_extent(self, offset, size))
            return false;
    uint64_t padding = -self->counted % TAR_BLOCK;
    self->counted += padding;
    return import_input_skip(&self->tar->source->input, padding) &&
           self->counted + self->data == self->tar->left;
}

static bool read_map(struct map *self)
{
    const struct tar *tar = self->tar;
    const char *size = tar_pax_value(tar, PAX_REAL_SIZE),
               *list = tar_pax_value(tar, PAX_SPARSE_MAP);
    const char *major = tar_pax_value(tar, PAX_SPARSE_MAJOR);
    const char *minor = tar_pax_value(tar, PAX_SPARSE_MINOR);
    if (size && (!pax_take_number(&size, &self->size) || *size))
        return false;
    if (tar->header.type == 'S')
        return read_header_map(self);
    if (!major || strcmp(major, "0") == 0)
        return size && read_listed_map(self, list ? list : "");
    return size && strcmp(major, "1") == 0 && (!minor || strcmp(minor, "0") == 0) &&
           read_leading_map(self);
}

pps_status tar_sparse_read(struct tar *tar, pps_entry *entry)
{
    if (tar->header.type != 'S' && !tar_pax_value(tar, PAX_REAL_SIZE) &&
        !tar_pax_value(tar, PAX_SPARSE_MAP) && !tar_pax_value(tar, PAX_SPARSE_MAJOR))
        return PPS_OK;
    struct map map = {.tar = tar, .entry = entry, .size = PPS_UNKNOWN};
    bool sound = read_map(&map) && (map.data == tar->left || map.data + map.counted == tar->left);
    if (!sound && !map.status)
        return import_source_refuse(tar->source, entry_path(entry),
                                    "its map of holes is damaged, or of an unknown form");
    tar->left = map.data;
    if (!map.status)
        map.status = pps_entry_set_number(entry, PPS_NUMBER_SIZE, map.size);
    if (!map.status)
        map.status = pps_entry_add_hole(entry, (uint64_t)map.end, (uint64_t)(map.size - map.end));
    if (map.status == PPS_ERROR_LIMIT)
        return import_source_refuse(tar->source, entry_path(entry),
                                    "it is past the limit of 1048576 holes in a file");
    return observer_status(tar->source->observer, entry_path(entry), map.status);
}
