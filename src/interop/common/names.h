/* Names as bytes: comparing them, and changing their encoding. */
#ifndef PPS_INTEROP_COMMON_NAMES_H
#define PPS_INTEROP_COMMON_NAMES_H

#include "disk/common/key_map.h"
#include "util/buffer.h"

/* Finds the next part of `*path` that is neither empty nor ".". False where none is left. */
bool name_next_part(const char **path, size_t *length);
/* Equal for all spellings of a path, such as "a/b", "./a//b" and "/a/b". */
struct key name_key(const char *path, uint64_t seed);
/* One step of name_key: from the key of a folder to that of a name in it. */
struct key name_key_below(struct key folder, const char *part, size_t length);

/* Decodes the UTF-8 character at `text`, and returns its length; 0 where it is malformed. */
size_t name_decode(const char *text, uint32_t *code);
bool name_is_utf8(const char *text);
void name_append_utf8(struct buffer *text, uint32_t code);
/* Takes a character in UTF-16. Half of a pair of surrogates stands for itself. */
uint32_t name_take_utf16(struct cursor *cursor, bool big_endian);
/* Decodes `text`, and passes over what is no digit of base64. */
void name_append_base64(struct buffer *value, const char *text, size_t size);

/* Sets `text` to these bytes and a terminator, which the size does not count. Returns it, or null
 * when memory runs out. */
char *name_copy(struct buffer *text, const void *bytes, size_t size);

#endif
