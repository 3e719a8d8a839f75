#include "disk/metadata/acl.h"

#include "util/compiler.h"
#include "util/endian.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The value is a 32-bit version, then rules of a 16-bit tag, 16 bits of rights and a 32-bit id. */
enum {
    VALUE_VERSION = 2,
    HEADER_SIZE = 4,
    RULE_SIZE = 8,
    RIGHTS_AT = 2,
    ID_AT = 4,
    RULE_TEXT_SIZE = 320
};

static const struct tag {
    const char *word;
    uint16_t plain;
    uint16_t named; /* with a user or group; 0 where there is no such rule */
    enum owner_kind kind;
} tags[] = {
    {"user", 0x01, 0x02, OWNER_USER},
    {"group", 0x04, 0x08, OWNER_GROUP},
    {"mask", 0x10, 0, OWNER_KINDS},
    {"other", 0x20, 0, OWNER_KINDS},
};

static int format_rule(const uint8_t *rule, struct owners *owners, char text[RULE_TEXT_SIZE])
{
    uint16_t code = load_le16(rule), bits = load_le16(rule + RIGHTS_AT);
    uint32_t id = load_le32(rule + ID_AT);
    char rights[] = {bits & 4 ? 'r' : '-', bits & 2 ? 'w' : '-', bits & 1 ? 'x' : '-', '\0'};
    for (const struct tag *tag = tags; tag < tags + COUNT_OF(tags); tag++) {
        if (code == tag->plain) {
            snprintf(text, RULE_TEXT_SIZE, "%s::%s", tag->word, rights);
            return 0;
        }
        if (!tag->named || code != tag->named)
            continue;
        const char *name = owners_name(owners, tag->kind, id);
        if (!name)
            return ENOMEM;
        if (!*name || strpbrk(name, ":, \t\n#") ||
            snprintf(text, RULE_TEXT_SIZE, "%s:%s:%s:%" PRIu32, tag->word, name, rights, id) >=
                RULE_TEXT_SIZE)
            snprintf(text, RULE_TEXT_SIZE, "%s:%" PRIu32 ":%s", tag->word, id, rights);
        return 0;
    }
    return EINVAL;
}

int acl_value_to_text(const uint8_t *value, size_t size, struct owners *owners, struct buffer *text)
{
    if (size % RULE_SIZE != HEADER_SIZE || load_le32(value) != VALUE_VERSION)
        return EINVAL;
    buffer_clear(text);
    for (size_t at = HEADER_SIZE; at < size; at += RULE_SIZE) {
        char rule[RULE_TEXT_SIZE];
        int error = format_rule(value + at, owners, rule);
        if (error)
            return error;
        if (at > HEADER_SIZE)
            pps_buffer_append_byte(text, ',');
        pps_buffer_append(text, rule, strlen(rule));
    }
    pps_buffer_append_byte(text, '\0');
    return text->failed ? ENOMEM : 0;
}

static int64_t parse_id(const char *text)
{
    bool is_number = text && *text && !text[strspn(text, "0123456789")];
    return is_number ? strtoll(text, NULL, 10) : -1;
}

static int64_t resolve(struct owners *owners, enum owner_kind kind, const char *name,
                       const char *number)
{
    if (parse_id(name) >= 0)
        return parse_id(name);
    if (parse_id(number) >= 0)
        return owners_id(owners, kind, name, parse_id(number));
    /* A rule without an ID is looked up by its name, even under --numeric-owner. */
    bool numeric = owners->numeric;
    owners->numeric = false;
    int64_t id = owners_id(owners, kind, name, -1);
    owners->numeric = numeric;
    return id;
}

static const struct tag *find_tag(const char *word)
{
    for (const struct tag *tag = tags; tag < tags + COUNT_OF(tags); tag++)
        if (strcmp(word, tag->word) == 0 || (word[0] == tag->word[0] && !word[1]))
            return tag;
    return NULL;
}

static int parse_rule(char *text, struct owners *owners, uint8_t rule[RULE_SIZE])
{
    const struct tag *tag = find_tag(strsep(&text, ":"));
    const char *name = strsep(&text, ":");
    const char *rights = strsep(&text, ":");
    if (!tag || !name || !rights || rights[strspn(rights, "rwx-")] || (*name && !tag->named))
        return EINVAL;
    int64_t id = *name ? resolve(owners, tag->kind, name, text) : UINT32_MAX;
    if (*name && !owner_is_valid(id))
        return ESRCH;
    int bits =
        (strchr(rights, 'r') ? 4 : 0) | (strchr(rights, 'w') ? 2 : 0) | !!strchr(rights, 'x');
    store_le16(rule, *name ? tag->named : tag->plain);
    store_le16(rule + RIGHTS_AT, (uint16_t)bits);
    store_le32(rule + ID_AT, (uint32_t)id);
    return 0;
}

static uint64_t rule_rank(const uint8_t *rule)
{
    return (uint64_t)load_le16(rule) << 32 | load_le32(rule + ID_AT);
}

/* The kernel takes the rules in this order only. */
static int compare_rules(const void *a, const void *b)
{
    return (rule_rank(a) > rule_rank(b)) - (rule_rank(a) < rule_rank(b));
}

int acl_text_to_value(const char *text, struct owners *owners, struct buffer *value)
{
    buffer_clear(value);
    if (!*text)
        return 0;
    uint8_t bytes[RULE_SIZE];
    store_le32(bytes, VALUE_VERSION);
    pps_buffer_append(value, bytes, HEADER_SIZE);
    while (*text) {
        char rule[RULE_TEXT_SIZE];
        size_t length = strcspn(text, ",");
        if (length >= sizeof rule)
            return EINVAL;
        memcpy(rule, text, length);
        rule[length] = '\0';
        int error = parse_rule(rule, owners, bytes);
        if (error)
            return error;
        pps_buffer_append(value, bytes, RULE_SIZE);
        text += length + (text[length] == ',');
    }
    if (value->failed)
        return ENOMEM;
    qsort(value->data + HEADER_SIZE, value->size / RULE_SIZE, RULE_SIZE, compare_rules);
    return 0;
}
