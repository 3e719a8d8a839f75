#include "cli/options/name_list.h"

#include "cli/options/input.h"
#include "cli/output/message.h"
#include "util/compiler.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

static const char utf8_mark[] = "\xEF\xBB\xBF";

static bool starts_with(const struct buffer *text, const char *bytes, size_t size)
{
    return text->size >= size && memcmp(text->data, bytes, size) == 0;
}

static const char *encoding_by_mark(const struct buffer *text)
{
    static const struct {
        const char *name;
        const char *mark;
        size_t size;
    } encodings[] = {
        {"UTF-32LE", "\xFF\xFE\0\0", 4},
        {"UTF-32BE", "\0\0\xFE\xFF", 4},
        {"UTF-16LE", "\xFF\xFE", 2},
        {"UTF-16BE", "\xFE\xFF", 2},
    };
    for (size_t i = 0; i < COUNT_OF(encodings); i++)
        if (starts_with(text, encodings[i].mark, encodings[i].size))
            return encodings[i].name;
    return NULL;
}

/* UTF-16 without a mark shows in the null halves of its ASCII characters, which are all on one
 * side. The nulls of a list that wants --null fall on both, and seldom follow a line feed. */
static const char *encoding_by_nulls(const struct buffer *text)
{
    if (text->size % 2 != 0)
        return NULL;
    for (size_t high = 0; high < 2; high++) {
        size_t ascii = 0;
        bool line_feed = false;
        for (size_t i = 0; i < text->size; i += 2) {
            bool is_ascii = text->data[i + high] == 0 && text->data[i + 1 - high] != 0;
            ascii += is_ascii;
            line_feed = line_feed || (is_ascii && text->data[i + 1 - high] == '\n');
        }
        size_t opposite = 0;
        for (size_t i = 1 - high; i < text->size; i += 2)
            opposite += text->data[i] == 0;
        if (ascii > opposite && (line_feed || ascii > text->size / 4))
            return high ? "UTF-16LE" : "UTF-16BE";
    }
    return NULL;
}

static void convert_to_utf8(struct buffer *text, const char *encoding, const char *path)
{
    struct buffer converted = {0};
    if (!pps_buffer_reserve(&converted, text->size / 2 * 3 + 1))
        fatal_out_of_memory();
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        fatal(path, "cannot read %s: %s", encoding, strerror(errno));
    char *in = (char *)text->data;
    char *out = (char *)converted.data;
    size_t left = text->size;
    size_t room = converted.capacity;
    if (iconv(converter, &in, &left, &out, &room) == (size_t)-1)
        fatal(path, "not valid %s at byte %zu", encoding, text->size - left);
    iconv_close(converter);
    converted.size = converted.capacity - room;
    pps_buffer_free(text);
    *text = converted;
}

/* Turns into nulls the line ends, and the marks at the starts of lines that joined files have. */
static void split_lines(char *text)
{
    char line_end = strchr(text, '\n') ? '\n' : '\r';
    for (char *line = text, *next; line; line = next) {
        char *end = strchrnul(line, line_end);
        next = *end ? end + 1 : NULL;
        *end = '\0';
        while (end > line && end[-1] == '\r')
            *--end = '\0';
        for (; strncmp(line, utf8_mark, strlen(utf8_mark)) == 0; line += strlen(utf8_mark))
            memset(line, 0, strlen(utf8_mark));
        if (!line[strspn(line, " \t")])
            memset(line, 0, (size_t)(end - line));
    }
}

struct name_list name_list_read(const char *path, bool null_ended)
{
    struct buffer text = input_read_all(path);
    if (!null_ended) {
        const char *encoding = encoding_by_mark(&text);
        if (!encoding)
            encoding = encoding_by_nulls(&text);
        if (encoding)
            convert_to_utf8(&text, encoding, path);
    }
    /* As in GNU tar, a null byte makes it a list that ends its names so. */
    bool has_null = memchr(text.data, 0, text.size);
    pps_buffer_append_byte(&text, 0);
    if (text.failed)
        fatal_out_of_memory();
    if (!null_ended && !has_null)
        split_lines((char *)text.data);
    return (struct name_list){(char *)text.data, text.size, 0, null_ended || has_null};
}

char *name_list_next(struct name_list *list)
{
    while (list->position < list->size) {
        char *name = list->text + list->position;
        list->position += strlen(name) + 1;
        if (*name)
            return name;
    }
    return NULL;
}
