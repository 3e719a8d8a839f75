#include "interop/import/tar.h"

#include "disk/common/path.h"
#include "interop/common/names.h"
#include "interop/import/acl_text.h"
#include "interop/import/tar_sparse.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_BODY_SIZE = 1 << 26, /* of a header that describes the next one */
    SOLARIS_KIND_SHIFT = 18,
    SOLARIS_POSIX_ACL = 1
};

static pps_status damaged(const struct tar *self)
{
    return import_source_refuse(self->source, NULL, "one of its tar headers is damaged");
}

static bool is_posix(const struct tar_header *header)
{
    return memcmp(header->magic, "ustar", sizeof header->magic) == 0;
}

static bool is_v7(const struct tar_header *header)
{
    return memcmp(header->magic, "ustar", strlen("ustar")) != 0;
}

/* The number from the pax headers, or else from the header's own field. */
static bool find_number(const struct tar *self, enum pax_field field, const char *own, size_t size,
                        int64_t *value)
{
    const char *text = tar_pax_value(self, field);
    if (!text)
        return tar_number(own, size, value);
    bool negative = *text == '-';
    text += negative;
    if (!pax_take_number(&text, value) || *text)
        return false;
    *value = negative ? -*value : *value;
    return true;
}

static void expect_contents(struct tar *self, uint64_t size)
{
    self->left = size;
    self->padding = -size % TAR_BLOCK;
}

static pps_status read_body(struct tar *self, struct buffer *body)
{
    int64_t size;
    if (!tar_number(self->header.size, sizeof self->header.size, &size) || size < 0)
        return damaged(self);
    if (size > MAX_BODY_SIZE)
        return import_source_refuse(self->source, NULL,
                                    "one of its extended headers is past the limit of 64 MiB");
    buffer_clear(body);
    if (!pps_buffer_reserve(body, (size_t)size + 1))
        return import_source_check_memory(self->source, false);
    struct import_input *input = &self->source->input;
    if (!import_input_read(input, body->data, (size_t)size) ||
        !import_input_skip(input, -(uint64_t)size % TAR_BLOCK))
        return damaged(self);
    body->size = (size_t)size;
    body->data[size] = '\0';
    return PPS_OK;
}

/* GNU tar ends the label of each volume with its number. */
static pps_status take_label(struct tar *self, const char *label)
{
    static const char mark[] = " Volume ";
    const char *found = strstr(label, mark), *digits = found ? found + strlen(mark) : "";
    int64_t number;
    if (pax_take_number(&digits, &number) && !*digits && number > 1)
        return import_source_refuse_volume(self->source);
    if (import_source_first_time(self->source, label))
        observer_report(self->source->observer, SEVERITY_NOTE, self->source->name,
                        "a .pps archive cannot hold its label '%s'", label);
    return PPS_OK;
}

static pps_status read_pax(struct tar *self, struct pax *pax)
{
    pps_status status = read_body(self, &self->body);
    if (!status)
        status = pax_parse(pax, &self->body, self->source);
    if (status)
        return status;
    if (pax->given[PAX_VOLUME_OFFSET])
        return import_source_refuse_volume(self->source);
    const char *label = tar_pax_value(self, PAX_VOLUME_LABEL);
    return label ? take_label(self, label) : PPS_OK;
}

static pps_status read_label(struct tar *self)
{
    char label[sizeof self->header.name + 1] = {0};
    memcpy(label, self->header.name, sizeof self->header.name);
    pps_status status = read_body(self, &self->body);
    return status ? status : take_label(self, label);
}

/* Handles an extended header, such as pax's or a long name. PPS_END means that it is an ordinary
 * header instead. */
static pps_status read_preamble(struct tar *self)
{
    switch (self->header.type) {
    case 'x':
    case 'X':
        return read_pax(self, &self->local);
    case 'g':
        return read_pax(self, &self->global);
    case 'L':
        return read_body(self, &self->long_name);
    case 'K':
        return read_body(self, &self->long_target);
    case 'A':
        return read_body(self, &self->solaris_acl);
    case 'V':
        return read_label(self);
    case 'M':
        return import_source_refuse_volume(self->source);
    default:
        return PPS_END;
    }
}

/* Reads the next member's extended headers, and then its ordinary one. */
static pps_status read_headers(struct tar *self)
{
    struct import_source *source = self->source;
    struct import_input *input = &source->input;
    for (bool begun = false;;) {
        size_t size = import_input_peek(input, TAR_BLOCK);
        if (!begun && tar_block_is_zero(import_input_data(input), size))
            return PPS_END;
        if (!begun && size == 0 && !input->error) {
            /* Some writers do leave out the zeros. */
            observer_report(source->observer, SEVERITY_WARNING, source->name,
                            "lacks the zeros that end a tar archive, and may be cut short, "
                            "or be one volume of several");
            return PPS_END;
        }
        if (!import_input_read(input, &self->header, TAR_BLOCK) ||
            !tar_header_is_valid((const uint8_t *)&self->header, TAR_BLOCK))
            return damaged(self);
        pps_status status = read_preamble(self);
        if (status)
            return status == PPS_END ? PPS_OK : status;
        begun |= self->header.type != 'g' && self->header.type != 'V';
    }
}

/* Puts into `text` what pax says, or else the older header's `own`. Pax has UTF-8 unless it says
 * otherwise. Null when memory runs out. */
static const char *find_text(struct tar *self, struct buffer *text, enum pax_field field,
                             const char *own, size_t size)
{
    const char *value = tar_pax_value(self, field);
    const char *charset = tar_pax_value(self, PAX_HEADER_CHARSET);
    bool is_unicode = value && !(charset && strcmp(charset, "BINARY") == 0) && name_is_utf8(value);
    /* An empty pax record overrides the header's name with none. */
    if (!value && self->local.given[field] && (field == PAX_USER || field == PAX_GROUP))
        value = "";
    if (!name_copy(text, value ? value : own, value ? strlen(value) : strnlen(own, size)) ||
        (!is_unicode && !import_source_convert(self->source, text)))
        return NULL;
    return text_at(text, 0);
}

static const char *find_path(struct tar *self)
{
    const struct tar_header *header = &self->header;
    enum pax_field field = tar_pax_value(self, PAX_SPARSE_NAME) ? PAX_SPARSE_NAME : PAX_PATH;
    if (self->long_name.size > 0)
        return find_text(self, &self->text, field, text_at(&self->long_name, 0),
                         self->long_name.size);
    char joined[sizeof header->prefix + 1 + sizeof header->name];
    size_t size = is_posix(header) ? strnlen(header->prefix, sizeof header->prefix) : 0;
    memcpy(joined, header->prefix, size);
    if (size > 0 && joined[size - 1] != '/')
        joined[size++] = '/';
    memcpy(joined + size, header->name, sizeof header->name);
    return find_text(self, &self->text, field, joined, size + sizeof header->name);
}

static pps_type find_type(const struct tar *self, const char *path)
{
    char type = self->header.type;
    switch (type) {
    case '2':
        return PPS_TYPE_SYMLINK;
    case '3':
        return PPS_TYPE_CHARACTER_DEVICE;
    case '4':
        return PPS_TYPE_BLOCK_DEVICE;
    case '5':
    case 'D':
        return PPS_TYPE_DIRECTORY;
    case '6':
        return PPS_TYPE_FIFO;
    default:
        if (!strchr("017S", type))
            observer_report(self->source->observer, SEVERITY_WARNING, path,
                            "has the unknown tar type '%c'; imported as a regular file", type);
        /* The oldest writers mark a folder by its slash alone. */
        return type != '1' && *path && path[strlen(path) - 1] == '/' ? PPS_TYPE_DIRECTORY
                                                                     : PPS_TYPE_FILE;
    }
}

/* Writers disagree on whether the size of a link, folder or device counts bytes that follow. */
static bool has_contents(struct tar *self)
{
    if (self->header.type < '1' || self->header.type > '6')
        return true;
    if (self->header.type == '5')
        return false;
    struct import_input *input = &self->source->input;
    size_t size = import_input_peek(input, TAR_BLOCK);
    bool is_pax = self->local.given[PAX_SIZE];
    return size > 0 && !tar_header_is_valid(import_input_data(input), size) &&
           (is_pax || !tar_block_is_zero(import_input_data(input), size));
}

static bool find_facts(struct tar *self, struct entry_facts *facts)
{
    const struct tar_header *own = &self->header;
    const char *time = tar_pax_value(self, PAX_MTIME);
    bool is_device =
        facts->type == PPS_TYPE_CHARACTER_DEVICE || facts->type == PPS_TYPE_BLOCK_DEVICE;
    int64_t mode;
    if (!tar_number(own->mode, sizeof own->mode, &mode) ||
        !find_number(self, PAX_SIZE, own->size, sizeof own->size, &facts->size) || facts->size < 0)
        return false;
    facts->mode = (mode_t)mode;
    if (facts->size > 0 && !has_contents(self))
        facts->size = 0;
    expect_contents(self, (uint64_t)facts->size);
    return find_number(self, PAX_UID, own->uid, sizeof own->uid, &facts->uid) &&
           find_number(self, PAX_GID, own->gid, sizeof own->gid, &facts->gid) &&
           (time ? pax_parse_time(time, &facts->seconds, &facts->nanoseconds)
                 : tar_number(own->mtime, sizeof own->mtime, &facts->seconds)) &&
           (!is_device ||
            (find_number(self, PAX_MAJOR, own->major, sizeof own->major, &facts->major) &&
             find_number(self, PAX_MINOR, own->minor, sizeof own->minor, &facts->minor)));
}

static pps_status give_owner(struct tar *self, pps_entry *entry, pps_text field)
{
    const struct tar_header *header = &self->header;
    bool is_user = field == PPS_TEXT_USER;
    const char *name =
        find_text(self, &self->text, is_user ? PAX_USER : PAX_GROUP,
                  is_user ? header->user : header->group, is_v7(header) ? 0 : sizeof header->user);
    return name ? import_source_set_text(self->source, entry, field, name)
                : import_source_check_memory(self->source, false);
}

static pps_status give_target(struct tar *self, struct member *member)
{
    char type = self->header.type;
    if (type != '1' && type != '2')
        return PPS_OK;
    bool is_long = self->long_target.size > 0;
    const char *target = find_text(self, &member->target, PAX_TARGET,
                                   is_long ? text_at(&self->long_target, 0) : self->header.target,
                                   is_long ? self->long_target.size : sizeof self->header.target);
    if (!target)
        return import_source_check_memory(self->source, false);
    if (type == '2')
        return import_source_set_text(self->source, member->entry, PPS_TEXT_TARGET, target);
    if (!*target && self->left == 0) {
        member->omission = "is a hard link without a target; left out";
        member->omission_severity = SEVERITY_WARNING;
    }
    member->link_kind = *target ? LINK_KIND_LINK : LINK_KIND_NONE;
    return PPS_OK;
}

static pps_status give_texts(struct tar *self, struct member *member)
{
    struct key_map seen = {0};
    pps_status status = give_owner(self, member->entry, PPS_TEXT_USER);
    if (!status)
        status = give_owner(self, member->entry, PPS_TEXT_GROUP);
    if (!status)
        status = give_target(self, member);
    if (!status)
        status = pax_give_attributes(&self->local, self->source, member->entry, &seen);
    if (!status)
        status = pax_give_attributes(&self->global, self->source, member->entry, &seen);
    key_map_free(&seen);
    return status;
}

/* Solaris has an octal number that tells the kind, a terminator, and then the rules. */
static const char *find_solaris_acl(const struct tar *self)
{
    const struct buffer *body = &self->solaris_acl;
    if (body->size == 0)
        return NULL;
    const char *kind = text_at(body, 0);
    bool is_posix_acl = strtoul(kind, NULL, 8) >> SOLARIS_KIND_SHIFT == SOLARIS_POSIX_ACL;
    return is_posix_acl && strlen(kind) < body->size ? kind + strlen(kind) + 1 : NULL;
}

static pps_status give_acls(const struct tar *self, struct member *member)
{
    const char *both = find_solaris_acl(self), *flags = tar_pax_value(self, PAX_FLAGS);
    pps_status status = acl_text_import(self->source, member->entry, PPS_TEXT_ACL,
                                        both ? both : tar_pax_value(self, PAX_ACL), both);
    if (!status)
        status = acl_text_import(self->source, member->entry, PPS_TEXT_DEFAULT_ACL,
                                 both ? both : tar_pax_value(self, PAX_DEFAULT_ACL), both);
    member->has_other_acl =
        tar_pax_value(self, PAX_NFS4_ACL) || (self->solaris_acl.size > 0 && !both);
    member->flags = flags;
    return status;
}

static pps_status describe(struct tar *self, struct member *member)
{
    const char *path = find_path(self);
    if (!path)
        return import_source_check_memory(self->source, false);
    for (enum pax_field field = PAX_PATH; field <= PAX_GROUP; field++)
        if (self->local.given[field] &&
            strlen(text_at(&self->local.texts[field], 0)) < self->local.texts[field].size)
            observer_report(self->source->observer, SEVERITY_WARNING, path,
                            "a name in its pax header has a zero byte, and is cut there");
    struct entry_facts facts = {.type = find_type(self, path)};
    if (!find_facts(self, &facts))
        return import_source_refuse(self->source, path, "a number in its tar header is malformed");
    if (facts.type != PPS_TYPE_FILE && self->left > 0 && self->header.type != 'D')
        observer_report(self->source->observer, SEVERITY_WARNING, path,
                        "is no regular file, yet has contents; they are left out");
    bool lists_folder = self->header.type == 'D' || tar_pax_value(self, PAX_DUMP_FOLDER);
    if (lists_folder && import_source_first_time(self->source, "GNU.dumpdir"))
        observer_report(self->source->observer, SEVERITY_NOTE, self->source->name,
                        "a .pps archive cannot hold the lists by which an incremental tar archive "
                        "deletes and renames files");
    pps_status status = import_source_describe(self->source, member->entry, path, facts);
    if (!status)
        status = give_texts(self, member);
    if (!status)
        status = give_acls(self, member);
    bool is_file = facts.type == PPS_TYPE_FILE && member->link_kind == LINK_KIND_NONE;
    return status || !is_file ? status : tar_sparse_read(self, member->entry);
}

pps_status tar_next(void *state, struct member *member)
{
    struct tar *self = state;
    if (!import_input_skip(&self->source->input, self->left + self->padding))
        return damaged(self);
    expect_contents(self, 0);
    pax_clear(&self->local);
    buffer_clear(&self->long_name);
    buffer_clear(&self->long_target);
    buffer_clear(&self->solaris_acl);
    pps_status status = read_headers(self);
    return status ? status : describe(self, member);
}

pps_status tar_read(void *state, piece_fn piece, void *context)
{
    struct tar *self = state;
    pps_status status = PPS_OK;
    for (uint64_t offset = 0; !status && self->left > 0;) {
        size_t size;
        const uint8_t *data = import_input_take(&self->source->input, self->left, &size);
        if (!data)
            return import_source_refuse(self->source, NULL,
                                        "it is cut short, or is one volume of several");
        self->left -= size;
        status = piece(context, offset, data, size);
        offset += size;
    }
    return status;
}

void tar_free(struct tar *self)
{
    pax_free(&self->global);
    pax_free(&self->local);
    pps_buffer_free(&self->long_name);
    pps_buffer_free(&self->long_target);
    pps_buffer_free(&self->solaris_acl);
    pps_buffer_free(&self->body);
    pps_buffer_free(&self->text);
}
