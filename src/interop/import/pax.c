#include "interop/import/pax.h"

#include "disk/common/path.h"
#include "interop/common/names.h"
#include "interop/common/pax_record.h"
#include "util/compiler.h"

#include <string.h>

enum {
    NANOSECONDS = 1000000000,
    MAX_KEYWORD_SIZE = 100, /* in a message */
    MAX_ATTRIBUTE_BYTES = 1 << 26
};

static const struct {
    const char *keyword;
    enum pax_field field;
} keywords[] = {
    {"path", PAX_PATH},
    {"linkpath", PAX_TARGET},
    {"uname", PAX_USER},
    {"gname", PAX_GROUP},
    {"uid", PAX_UID},
    {"gid", PAX_GID},
    {"size", PAX_SIZE},
    {"mtime", PAX_MTIME},
    {"hdrcharset", PAX_HEADER_CHARSET},
    {"SCHILY.devmajor", PAX_MAJOR},
    {"SCHILY.devminor", PAX_MINOR},
    {"SUN.devmajor", PAX_MAJOR},
    {"SUN.devminor", PAX_MINOR},
    {"SCHILY.acl.access", PAX_ACL},
    {"SCHILY.acl.default", PAX_DEFAULT_ACL},
    {"SCHILY.acl.ace", PAX_NFS4_ACL},
    {"SCHILY.fflags", PAX_FLAGS},
    {"SCHILY.realsize", PAX_REAL_SIZE},
    {"SCHILY.offset", PAX_VOLUME_OFFSET},
    {"GNU.dumpdir", PAX_DUMP_FOLDER},
    {"GNU.sparse.name", PAX_SPARSE_NAME},
    {"GNU.sparse.major", PAX_SPARSE_MAJOR},
    {"GNU.sparse.minor", PAX_SPARSE_MINOR},
    {"GNU.sparse.map", PAX_SPARSE_MAP},
    {"GNU.sparse.size", PAX_REAL_SIZE},
    {"GNU.sparse.realsize", PAX_REAL_SIZE},
    {"GNU.volume.label", PAX_VOLUME_LABEL},
    {"GNU.volume.offset", PAX_VOLUME_OFFSET},
};

/* Prefixes of the keywords that are ignored without a warning: they describe the archive, repeat
 * another keyword, or hold what no extraction sets. A SUN.holesdata file has its zeros stored. */
static const char *const passed_over[] = {
    "atime",
    "ctime",
    "charset",
    "comment",
    "GNU.sparse.numblocks",
    "GNU.volume.",
    "LIBARCHIVE.creationtime",
    "LIBARCHIVE.symlinktype",
    "SCHILY.acl.type",
    "SCHILY.archtype",
    "SCHILY.dev",
    "SCHILY.dir",
    "SCHILY.filetype",
    "SCHILY.ino",
    "SCHILY.nlink",
    "SCHILY.release",
    "SCHILY.tarfiletype",
    "SCHILY.volhdr.",
    "SUN.holesdata",
};

static const char libarchive_attribute[] = PAX_LIBARCHIVE_ATTRIBUTE;
static const char star_attribute[] = PAX_STAR_ATTRIBUTE;
static const char selinux_context[] = "RHT.security.selinux";

bool pax_take_number(const char **text, int64_t *value)
{
    const char *start = *text;
    for (*value = 0; **text >= '0' && **text <= '9'; ++*text)
        if (__builtin_mul_overflow(*value, 10, value) ||
            __builtin_add_overflow(*value, **text - '0', value))
            return false;
    return *text > start;
}

bool pax_parse_time(const char *text, int64_t *seconds, int64_t *nanoseconds)
{
    bool negative = *text == '-';
    text += negative;
    if (!pax_take_number(&text, seconds))
        return false;
    *nanoseconds = 0;
    if (*text == '.')
        for (int64_t unit = NANOSECONDS / 10; *++text >= '0' && *text <= '9'; unit /= 10)
            *nanoseconds += (*text - '0') * unit;
    if (negative) {
        *seconds = -*seconds - (*nanoseconds > 0);
        *nanoseconds = (NANOSECONDS - *nanoseconds) % NANOSECONDS;
    }
    return !*text;
}

static bool is_keyword(const struct pax_record *record, const char *keyword)
{
    return record->keyword_size == strlen(keyword) && pax_record_starts_with(record, keyword);
}

static void warn_of_record(const struct pax_record *record, struct import_source *source)
{
    for (size_t i = 0; i < COUNT_OF(passed_over); i++)
        if (pax_record_starts_with(record, passed_over[i]))
            return;
    char keyword[MAX_KEYWORD_SIZE + 1] = {0};
    memcpy(keyword, record->keyword, at_most(record->keyword_size, MAX_KEYWORD_SIZE));
    if (import_source_first_time(source, keyword))
        observer_warn(source->observer, WARNING_UNKNOWN_KEYWORD, SEVERITY_WARNING, source->name,
                      "a .pps archive cannot hold the pax keyword '%s'; left out", keyword);
}

/* The oldest form of GNU's sparse map has a record for each number. */
static bool extend_map(struct pax *self, const struct pax_record *record)
{
    struct buffer *map = &self->texts[PAX_SPARSE_MAP];
    if (self->given[PAX_SPARSE_MAP])
        pps_buffer_append_byte(map, ',');
    else
        buffer_clear(map);
    self->given[PAX_SPARSE_MAP] = true;
    pps_buffer_append(map, record->value, record->value_size);
    if (map->failed || !pps_buffer_reserve(map, 1))
        return false;
    map->data[map->size] = '\0';
    return true;
}

static bool take_record(struct pax *self, const struct pax_record *record,
                        struct import_source *source)
{
    for (size_t i = 0; i < COUNT_OF(keywords); i++) {
        if (is_keyword(record, keywords[i].keyword)) {
            self->given[keywords[i].field] = true;
            return name_copy(&self->texts[keywords[i].field], record->value, record->value_size);
        }
    }
    if (is_keyword(record, "GNU.sparse.offset") || is_keyword(record, "GNU.sparse.numbytes"))
        return extend_map(self, record);
    if (pax_record_starts_with(record, libarchive_attribute) ||
        pax_record_starts_with(record, star_attribute) || is_keyword(record, selinux_context))
        pps_buffer_append(&self->attributes, record->start, record->length);
    else
        warn_of_record(record, source);
    return !self->attributes.failed;
}

pps_status pax_parse(struct pax *self, const struct buffer *records, struct import_source *source)
{
    struct pax_record record;
    for (size_t at = 0; at < records->size && records->data[at]; at += record.length) {
        if (!pax_record_parse(text_at(records, at), records->size - at, &record))
            return import_source_refuse(source, NULL, "one of its pax headers is malformed");
        if (!take_record(self, &record, source))
            return import_source_check_memory(source, false);
    }
    if (self->attributes.size > MAX_ATTRIBUTE_BYTES)
        return import_source_refuse(
            source, NULL,
            "the extended attributes in its pax headers are past the limit of 64 MiB");
    return PPS_OK;
}

static void decode_attribute(const struct pax_record *record, const char *prefix,
                             struct buffer *name, struct buffer *value)
{
    size_t skipped = prefix == selinux_context ? strlen("RHT.") : strlen(prefix);
    buffer_clear(name);
    buffer_clear(value);
    pax_unescape(name, record->keyword + skipped, record->keyword_size - skipped,
                 prefix == libarchive_attribute);
    pps_buffer_append_byte(name, '\0');
    if (prefix == libarchive_attribute)
        name_append_base64(value, record->value, record->value_size);
    else
        pps_buffer_append(value, record->value, record->value_size);
}

/* libarchive writes each attribute under its own keyword and under star's, with the name escaped
 * in its own way under both. So its keyword comes first, and hides star's of the same spelling. */
static pps_status give_kind(const struct pax *self, const struct import_source *source,
                            const char *prefix, pps_entry *entry, struct key_map *seen)
{
    struct buffer name = {0}, value = {0};
    struct pax_record record;
    pps_status status = PPS_OK;
    const struct buffer *records = &self->attributes;
    for (size_t at = 0; !status && at < records->size &&
                        pax_record_parse(text_at(records, at), records->size - at, &record);
         at += record.length) {
        if (!pax_record_starts_with(&record, prefix))
            continue;
        decode_attribute(&record, prefix, &name, &value);
        size_t skipped = strlen(prefix);
        struct key spelling =
            key_of_bytes(record.keyword + skipped, record.keyword_size - skipped, 1);
        struct key key = key_of_bytes(name.data, name.size, 0);
        bool known = key_map_get(seen, key, NULL) || key_map_get(seen, spelling, NULL);
        if (name.failed || value.failed || !key_map_put(seen, spelling, 0) ||
            (!known && !key_map_put(seen, key, 0)))
            status = import_source_check_memory(source, false);
        else if (!known)
            status = import_source_add_attribute(source, entry, text_at(&name, 0), value.data,
                                                 value.size);
    }
    pps_buffer_free(&name);
    pps_buffer_free(&value);
    return status;
}

pps_status pax_give_attributes(const struct pax *self, const struct import_source *source,
                               pps_entry *entry, struct key_map *seen)
{
    static const char *const prefixes[] = {libarchive_attribute, star_attribute, selinux_context};
    pps_status status = PPS_OK;
    for (size_t i = 0; !status && i < COUNT_OF(prefixes); i++)
        status = give_kind(self, source, prefixes[i], entry, seen);
    return status;
}

void pax_clear(struct pax *self)
{
    memset(self->given, 0, sizeof self->given);
    buffer_clear(&self->attributes);
}

void pax_free(struct pax *self)
{
    for (size_t i = 0; i < PAX_FIELDS; i++)
        pps_buffer_free(&self->texts[i]);
    pps_buffer_free(&self->attributes);
}
