#include "interop/import/spellings.h"

#include "disk/common/path.h"
#include "interop/common/library.h"
#include "interop/common/names.h"
#include "util/compiler.h"

#include <string.h>

#define AMBIGUOUS (UINT64_MAX - 1)

/* Where Unicode has letters that are composed of others: Latin, Greek, Cyrillic and Arabic; the
 * scripts of India; more Latin and Greek; kana; Hangul. */
static const struct {
    uint32_t first, last;
} composed_ranges[] = {
    {0xc0, 0x6ff}, {0x900, 0xdff}, {0x1e00, 0x1fff}, {0x3040, 0x30ff}, {0xac00, 0xd7a3}};

static bool may_be_composed(const char *part, size_t size)
{
    uint32_t code;
    for (size_t at = 0, length; at < size && (length = name_decode(part + at, &code)) > 0;
         at += length)
        for (size_t i = 0; i < COUNT_OF(composed_ranges); i++)
            if (code >= composed_ranges[i].first && code <= composed_ranges[i].last)
                return true;
    return false;
}

static bool is_ascii(const char *text, size_t size)
{
    while (size > 0 && (uint8_t)text[size - 1] <= INT8_MAX)
        size--;
    return size == 0;
}

/* Lets libarchive normalise the part, so that the result is the same as in its readers. */
static bool find_composed(const char *part, struct key *key)
{
    struct archive_entry *entry = archive_entry_new();
    locale_t locale = library_locale(true);
    if (entry && locale) {
        locale_t outer = uselocale(locale);
        const char *composed =
            archive_entry_update_pathname_utf8(entry, part) ? archive_entry_pathname(entry) : NULL;
        *key = key_of_text(composed ? composed : part);
        uselocale(outer);
    }
    bool found = entry && locale;
    archive_entry_free(entry);
    library_free_locale(locale);
    return found;
}

static bool add_part(struct spellings *self, const char *bytes, size_t size)
{
    size_t place = self->texts.size;
    pps_buffer_append(&self->texts, bytes, size);
    pps_buffer_append_byte(&self->texts, '\0');
    struct key key;
    uint64_t known;
    if (self->texts.failed || !find_composed(text_at(&self->texts, place), &key))
        return false;
    if (!key_map_get(&self->by_composed, key, &known))
        return key_map_put(&self->by_composed, key, place);
    bool agrees = known != AMBIGUOUS &&
                  strcmp(text_at(&self->texts, (size_t)known), text_at(&self->texts, place)) == 0;
    self->texts.size = place;
    return agrees || key_map_put(&self->by_composed, key, AMBIGUOUS);
}

void spellings_add(struct spellings *self, const char *path, size_t size)
{
    for (size_t start = 0, end = 0; start < size; start = ++end) {
        while (end < size && path[end] != '/' && path[end] != '\\')
            end++;
        if (!is_ascii(path + start, end - start) && !add_part(self, path + start, end - start))
            self->failed = true;
    }
}

void spellings_add_utf16(struct spellings *self, const uint8_t *path, size_t size)
{
    buffer_clear(&self->work);
    for (struct cursor cursor = {path, size, false}; cursor.left >= sizeof(uint16_t);)
        name_append_utf8(&self->work, name_take_utf16(&cursor, true));
    self->failed |= self->work.failed;
    spellings_add(self, (const char *)self->work.data, self->work.size);
}

enum respelling spellings_restore(const struct spellings *self, const char *path,
                                  struct buffer *result)
{
    enum respelling outcome = RESPELLED;
    buffer_clear(result);
    for (bool more = true; more; more = *path++) {
        size_t size = strcspn(path, "/\\");
        uint64_t place;
        bool known = key_map_get(&self->by_composed, key_of_bytes(path, size, 0), &place);
        if (known && place != AMBIGUOUS)
            pps_buffer_append(result, text_at(&self->texts, (size_t)place),
                              strlen(text_at(&self->texts, (size_t)place)));
        else
            pps_buffer_append(result, path, size);
        if (known && place == AMBIGUOUS)
            outcome = RESPELLING_AMBIGUOUS;
        else if (!known && outcome == RESPELLED && may_be_composed(path, size))
            outcome = RESPELLING_UNKNOWN;
        path += size;
        pps_buffer_append_byte(result, (uint8_t)*path);
    }
    result->size -= !result->failed; /* the terminator */
    return outcome;
}

void spellings_free(struct spellings *self)
{
    key_map_free(&self->by_composed);
    pps_buffer_free(&self->texts);
    pps_buffer_free(&self->work);
}
