#include "interop/import/import_source.h"

#include "disk/common/path.h"
#include "interop/common/names.h"

#include <string.h>
#include <sys/stat.h>

enum {
    MAX_QUOTED_SIZE = 60, /* of a text in a message that it is too long */
    MAX_GROWTH = 12       /* bytes of UTF-8 for one byte of any character set */
};

pps_status import_source_open(struct import_source *self, int fd, const char *name,
                              const char *charset, const struct observer *observer)
{
    self->name = name;
    self->charset = charset;
    self->observer = observer;
    import_input_open(&self->input, fd);
    iconv_t converter = charset ? iconv_open("UTF-8", charset) : NULL;
    if ((intptr_t)converter == -1) {
        observer_report(observer, SEVERITY_ERROR, name,
                        "unknown character set '%s'; 'iconv -l' lists them", charset);
        return PPS_ERROR_USAGE;
    }
    self->converter = converter;
    return PPS_OK;
}

void import_source_close(struct import_source *self)
{
    if (self->converter)
        iconv_close(self->converter);
    key_map_free(&self->told);
    pps_buffer_free(&self->scratch);
    import_input_close(&self->input);
}

/* Whether the name ends as split(1), 7-Zip, zip and RAR number their parts: ".002", ".z01". */
static bool is_named_as_volume(const char *name)
{
    const char *ending = strrchr(name, '.');
    if (!ending)
        return false;
    ending += ending[1] && strchr("zZrR", ending[1]) ? 2 : 1;
    return strlen(ending) >= 2 && !ending[strspn(ending, "0123456789")];
}

pps_status import_source_refuse(const struct import_source *self, const char *path,
                                const char *cause)
{
    const struct import_input *input = &self->input;
    if (input->spool_failed) {
        observer_errno(self->observer, SEVERITY_ERROR, self->name, "copy it to a temporary file",
                       input->error);
        return PPS_ERROR_IO;
    }
    if (input->error)
        cause = import_input_message(input);
    bool hint = is_named_as_volume(self->name) && !strstr(cause, "volume");
    observer_report(self->observer, SEVERITY_ERROR, path && !input->error ? path : self->name,
                    "cannot import: %s%s", cause,
                    hint ? "; its name suggests one volume of a split archive" : "");
    return PPS_ERROR_DAMAGED;
}

pps_status import_source_refuse_encrypted(const struct import_source *self, const char *path)
{
    return import_source_refuse(self, path,
                                "it is encrypted; unpack it with the program that made it, "
                                "then use 'pps create'");
}

pps_status import_source_refuse_volume(const struct import_source *self)
{
    return import_source_refuse(
        self, NULL,
        "it is one volume of several; unpack them all with the program that made "
        "them, then use 'pps create'");
}

pps_status import_source_refuse_checksum(const struct import_source *self, const char *path)
{
    return import_source_refuse(self, path, "its contents do not match their checksum");
}

void import_source_note_comments(struct import_source *self)
{
    if (import_source_first_time(self, "comment"))
        observer_report(self->observer, SEVERITY_NOTE, self->name,
                        "a .pps archive cannot hold its comments");
}

void import_source_warn_unchecked(struct import_source *self, const char *path)
{
    if (import_source_first_time(self, "unchecked"))
        observer_report(self->observer, SEVERITY_WARNING, path,
                        "has a checksum of a kind that cannot be checked; so may other entries");
}

pps_status import_source_set_text(const struct import_source *self, pps_entry *entry,
                                  pps_text field, const char *text)
{
    static const char *const names[] = {
        [PPS_TEXT_TARGET] = "link target",      [PPS_TEXT_USER] = "user name",
        [PPS_TEXT_GROUP] = "group name",        [PPS_TEXT_ACL] = "ACL",
        [PPS_TEXT_DEFAULT_ACL] = "default ACL",
    };
    pps_status status = pps_entry_set_text(entry, field, text);
    if (status != PPS_ERROR_LIMIT)
        return observer_status(self->observer, self->name, status);
    if (field == PPS_TEXT_PATH)
        observer_report(
            self->observer, SEVERITY_ERROR, self->name,
            "cannot import: the name that starts with '%.*s' is past the limit of 1 MiB",
            MAX_QUOTED_SIZE, text);
    else
        observer_report(self->observer, SEVERITY_ERROR, entry_path(entry),
                        "cannot import: its %s is past the limit of 1 MiB", names[field]);
    return status;
}

pps_status import_source_add_attribute(const struct import_source *self, pps_entry *entry,
                                       const char *name, const void *value, size_t size)
{
    if (!name || !*name) {
        observer_report(self->observer, SEVERITY_WARNING, entry_path(entry),
                        "has an extended attribute without a name, which is left out");
        return PPS_OK;
    }
    pps_status status = pps_entry_add_attribute(entry, name, value, size);
    if (status != PPS_ERROR_LIMIT)
        return observer_status(self->observer, entry_path(entry), status);
    observer_report(self->observer, SEVERITY_ERROR, entry_path(entry),
                    "cannot import: its extended attribute '%.*s' is past the limit of 1 MiB for a "
                    "name or a value, or of 8 MiB for all of a file's",
                    MAX_QUOTED_SIZE, name);
    return status;
}

pps_status import_source_check_memory(const struct import_source *self, bool succeeded)
{
    return observer_status(self->observer, self->name, succeeded ? PPS_OK : PPS_ERROR_MEMORY);
}

bool import_source_first_time(struct import_source *self, const char *topic)
{
    struct key key = key_of_text(topic);
    if (key_map_get(&self->told, key, NULL))
        return false;
    (void)key_map_put(&self->told, key, 0); /* a failure only repeats the message */
    return true;
}

bool import_source_convert(struct import_source *self, struct buffer *name)
{
    if (!self->converter || name->size == 0)
        return true;
    size_t left = name->size, room = left * MAX_GROWTH;
    buffer_clear(&self->scratch);
    if (!pps_buffer_reserve(&self->scratch, room))
        return false;
    char *from = (char *)name->data, *start = (char *)self->scratch.data, *to = start;
    iconv(self->converter, NULL, NULL, NULL, NULL);
    if (iconv(self->converter, &from, &left, &to, &room) != (size_t)-1 &&
        iconv(self->converter, NULL, NULL, &to, &room) != (size_t)-1)
        return name_copy(name, start, (size_t)(to - start)) != NULL;
    observer_report(self->observer, SEVERITY_WARNING, text_at(name, 0),
                    "is no name in %s; its bytes are kept", self->charset);
    return true;
}

void import_source_suggest_charset(struct import_source *self, const char *path)
{
    if (!self->charset && !name_is_utf8(path) && import_source_first_time(self, "--charset"))
        observer_report(self->observer, SEVERITY_NOTE, path,
                        "is not UTF-8, and keeps its bytes; --charset converts such names, "
                        "as from CP437 or CP932");
}

/* A file whose owner cannot be kept must not become setuid root. */
static void fit_owner(const struct import_source *self, const char *path, int64_t *id, mode_t *mode,
                      mode_t set_id)
{
    if (*id >= 0)
        return;
    observer_report(self->observer, SEVERITY_WARNING, path, "its %s id is negative; 0 is used%s",
                    set_id == S_ISUID ? "user" : "group",
                    *mode & set_id ? ", and the set-id bit is cleared" : "");
    *id = 0;
    *mode &= ~set_id;
}

pps_status import_source_describe(struct import_source *self, pps_entry *entry, const char *path,
                                  struct entry_facts facts)
{
    if (!*path || strcmp(path, "/") == 0) {
        if (facts.type != PPS_TYPE_DIRECTORY)
            return import_source_refuse(self, NULL, "one of its files has no name");
        path = ".";
    }
    path = name_copy(&self->scratch, path, path_trimmed_length(path));
    if (!path)
        return import_source_check_memory(self, false);
    pps_status status = import_source_set_text(self, entry, PPS_TEXT_PATH, path);
    if (status)
        return status;
    bool is_device = facts.type == PPS_TYPE_CHARACTER_DEVICE || facts.type == PPS_TYPE_BLOCK_DEVICE;
    if (is_device && ((uint64_t)facts.major > UINT32_MAX || (uint64_t)facts.minor > UINT32_MAX))
        return import_source_refuse(self, path, "its device number is past the limit of 32 bits");
    fit_owner(self, path, &facts.uid, &facts.mode, S_ISUID);
    fit_owner(self, path, &facts.gid, &facts.mode, S_ISGID);
    return entry_describe(entry, path, &facts, self->observer);
}
