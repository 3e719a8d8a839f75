#include "interop/common/pax_record.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

bool pax_record_parse(const char *start, size_t size, struct pax_record *record)
{
    size_t digits = 0, length = 0;
    for (; digits < size && length <= size / 10 && start[digits] >= '0' && start[digits] <= '9';
         digits++)
        length = length * 10 + (size_t)(start[digits] - '0');
    if (length > size || length <= digits + 1 || start[digits] != ' ' || start[length - 1] != '\n')
        return false;
    const char *keyword = start + digits + 1, *end = start + length - 1;
    const char *equals = memchr(keyword, '=', (size_t)(end - keyword));
    if (equals)
        *record = (struct pax_record){
            .start = start,
            .keyword = keyword,
            .value = equals + 1,
            .length = length,
            .keyword_size = (size_t)(equals - keyword),
            .value_size = (size_t)(end - equals - 1),
        };
    return equals != NULL;
}

bool pax_record_starts_with(const struct pax_record *record, const char *start)
{
    return record->keyword_size >= strlen(start) &&
           memcmp(record->keyword, start, strlen(start)) == 0;
}

void pax_unescape(struct buffer *name, const char *text, size_t size, bool all)
{
    for (size_t i = 0; i < size; i++) {
        uint8_t byte = (uint8_t)text[i];
        if (byte == '%' && size - i > 2 && isxdigit((uint8_t)text[i + 1]) &&
            isxdigit((uint8_t)text[i + 2])) {
            char digits[] = {text[i + 1], text[i + 2], '\0'};
            if (all || strcmp(digits, "25") == 0 || strcmp(digits, "3D") == 0) {
                byte = (uint8_t)strtoul(digits, NULL, 16);
                i += 2;
            }
        }
        pps_buffer_append_byte(name, byte);
    }
}
