#include "interop/import/acl_text.h"

#include "disk/common/path.h"
#include "interop/common/names.h"

#include <string.h>

enum acl_tag {
    TAG_USER,
    TAG_GROUP,
    TAG_MASK,
    TAG_OTHER,
    TAGS
};

enum {
    ALL_RIGHTS = 7,
    NO_RULE = -1
};

static const char *const words[TAGS] = {"user", "group", "mask", "other"};
static const int mode_shifts[TAGS] = {6, 3, 3, 0};
static const char blanks[] = " \t\r";

struct acl {
    int rights[TAGS];          /* of the rules without a name */
    struct buffer named[TAGS]; /* the text of the others */
};

static char *trim(char *text)
{
    if (!text)
        return NULL;
    text += strspn(text, blanks);
    for (size_t size = strlen(text); size > 0 && strchr(blanks, text[size - 1]);)
        text[--size] = '\0';
    return text;
}

static void append(struct buffer *text, const char *part)
{
    pps_buffer_append(text, part, strlen(part));
}

static void append_rule(struct buffer *text, enum acl_tag tag, const char *name, int rights,
                        const char *id)
{
    char letters[] = {':', rights & 4 ? 'r' : '-', rights & 2 ? 'w' : '-', rights & 1 ? 'x' : '-',
                      '\0'};
    append(text, words[tag]);
    append(text, ":");
    append(text, name);
    append(text, letters);
    if (id && *id && !id[strspn(id, "0123456789")] && strcmp(id, name) != 0) {
        append(text, ":");
        append(text, id);
    }
    append(text, ",");
}

/* "TAG:NAME:RIGHTS:ID", where the id is optional, and Solaris drops an empty name. */
static bool parse_rule(struct acl *acl, char *rule)
{
    const char *word = trim(strsep(&rule, ":"));
    const char *name = trim(strsep(&rule, ":"));
    const char *letters = trim(strsep(&rule, ":"));
    enum acl_tag tag = TAG_USER;
    while (tag < TAGS && strcmp(word, words[tag]) != 0 && !(word[0] == words[tag][0] && !word[1]))
        tag++;
    if (!letters && tag >= TAG_MASK) {
        letters = name;
        name = "";
    }
    if (tag == TAGS || !name || !letters || letters[strspn(letters, "rwx-")] ||
        (*name && tag >= TAG_MASK))
        return false;
    int rights =
        (strchr(letters, 'r') ? 4 : 0) | (strchr(letters, 'w') ? 2 : 0) | !!strchr(letters, 'x');
    if (*name)
        append_rule(&acl->named[tag], tag, name, rights, trim(rule));
    else
        acl->rights[tag] = rights;
    return true;
}

static bool parse_rules(struct acl *acl, char *text, bool wants_default, bool mixed)
{
    static const char prefix[] = "default";
    bool sound = true;
    while (text) {
        char *line = strsep(&text, "\n");
        line[strcspn(line, "#")] = '\0';
        while (line) {
            char *rule = trim(strsep(&line, ","));
            bool is_default = *rule == 'd';
            if (is_default) {
                rule += strncmp(rule, prefix, strlen(prefix)) == 0 ? strlen(prefix) : 1;
                rule += *rule == ':';
            }
            if (*rule && (is_default == wants_default || (wants_default && !mixed)))
                sound &= parse_rule(acl, rule);
        }
    }
    return sound;
}

/* Fills in missing base rules from the mode, and returns the mode that the rules imply. */
static mode_t reconcile(struct acl *acl, mode_t mode)
{
    mode_t result = mode;
    for (enum acl_tag tag = TAG_USER; tag < TAGS; tag++) {
        int shift = mode_shifts[tag];
        if (acl->rights[tag] != NO_RULE)
            result = (result & ~((mode_t)ALL_RIGHTS << shift)) | (mode_t)acl->rights[tag] << shift;
        else if (tag != TAG_MASK)
            acl->rights[tag] = (int)(mode >> shift & ALL_RIGHTS);
    }
    return result;
}

static pps_status give_acl(const struct import_source *source, struct acl *acl, pps_entry *entry,
                           pps_text field, struct buffer *text)
{
    pps_status status = PPS_OK;
    if (field == PPS_TEXT_ACL) {
        mode_t mode = reconcile(acl, (mode_t)pps_entry_number(entry, PPS_NUMBER_MODE));
        status = pps_entry_set_number(entry, PPS_NUMBER_MODE, mode);
    }
    buffer_clear(text);
    bool beyond_mode = field == PPS_TEXT_DEFAULT_ACL || acl->rights[TAG_MASK] != NO_RULE;
    for (enum acl_tag tag = TAG_USER; tag < TAGS; tag++) {
        if (acl->rights[tag] != NO_RULE)
            append_rule(text, tag, "", acl->rights[tag], NULL);
        pps_buffer_append(text, acl->named[tag].data, acl->named[tag].size);
        beyond_mode |= acl->named[tag].size > 0;
        text->failed |= acl->named[tag].failed;
    }
    if (text->failed)
        status = PPS_ERROR_MEMORY;
    if (status || !beyond_mode || text->size == 0)
        return observer_status(source->observer, entry_path(entry), status);
    text->data[text->size - 1] = '\0'; /* over the last comma */
    return import_source_set_text(source, entry, field, text_at(text, 0));
}

pps_status acl_text_import(const struct import_source *source, pps_entry *entry, pps_text field,
                           const char *text, bool mixed)
{
    if (!text || !*text)
        return PPS_OK;
    struct acl acl = {.rights = {NO_RULE, NO_RULE, NO_RULE, NO_RULE}};
    struct buffer work = {0};
    char *copy = name_copy(&work, text, strlen(text));
    if (copy && !parse_rules(&acl, copy, field == PPS_TEXT_DEFAULT_ACL, mixed))
        observer_report(source->observer, SEVERITY_WARNING, entry_path(entry),
                        "its ACL has a malformed rule, which is left out");
    pps_status status = copy ? give_acl(source, &acl, entry, field, &work)
                             : import_source_check_memory(source, false);
    pps_buffer_free(&work);
    for (enum acl_tag tag = TAG_USER; tag < TAGS; tag++)
        pps_buffer_free(&acl.named[tag]);
    return status;
}
