#include "disk/metadata/attributes.h"

#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/metadata/acl.h"
#include "sys/extended_attributes.h"
#include "util/compiler.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

static const char capabilities_name[] = "security.capability";

static const struct acl_kind {
    const char *attribute;
    pps_text field;
} acl_kinds[] = {
    {"system.posix_acl_access", PPS_TEXT_ACL},
    {"system.posix_acl_default", PPS_TEXT_DEFAULT_ACL},
};

static const struct acl_kind *find_acl_kind(const char *attribute)
{
    for (size_t i = 0; i < COUNT_OF(acl_kinds); i++)
        if (strcmp(attribute, acl_kinds[i].attribute) == 0)
            return &acl_kinds[i];
    return NULL;
}

static int read_one(struct attributes *self, const struct file_ref *place, const char *name,
                    pps_entry *entry)
{
    const struct acl_kind *acl = find_acl_kind(name);
    if (acl ? !self->acls : !self->xattrs)
        return 0;
    ssize_t size = sys_xattr_get(place, name, self->value.data);
    if (size < 0)
        return errno == ENODATA ? 0 : errno;
    int error =
        acl ? acl_value_to_text(self->value.data, (size_t)size, self->owners, &self->text) : 0;
    if (error)
        return error;
    pps_status status = acl ? pps_entry_set_text(entry, acl->field, text_at(&self->text, 0))
                            : pps_entry_add_attribute(entry, name, self->value.data, (size_t)size);
    if (status == PPS_ERROR_MEMORY)
        return ENOMEM;
    return status ? E2BIG : 0;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

pps_status attributes_read(struct attributes *self, const struct file_ref *place, const char *path,
                           pps_entry *entry)
{
    if (!self->xattrs && !self->acls)
        return PPS_OK;
    buffer_clear(&self->value);
    self->sorted.count = 0;
    if (!pps_buffer_reserve(&self->names, SYS_XATTR_LIST_SIZE) ||
        !pps_buffer_reserve(&self->value, SYS_XATTR_VALUE_SIZE))
        return PPS_ERROR_MEMORY;
    ssize_t size = sys_xattr_list(place, self->names.data);
    if (size < 0 && errno != ENOTSUP && errno != ENOSYS)
        observer_errno(self->observer, SEVERITY_WARNING, path, "list its attributes", errno);
    if (size <= 0)
        return PPS_OK;

    const char *end = text_at(&self->names, (size_t)size);
    for (const char *name = text_at(&self->names, 0); name < end; name += strlen(name) + 1)
        if (!ARRAY_PUSH(&self->sorted, name))
            return PPS_ERROR_MEMORY;
    ARRAY_SORT(&self->sorted, compare_names);
    const char *const *names = self->sorted.items;
    for (size_t i = 0; i < self->sorted.count; i++) {
        int error = read_one(self, place, names[i], entry);
        if (error == ENOMEM)
            return PPS_ERROR_MEMORY;
        if (error)
            observer_report(self->observer, SEVERITY_WARNING, path,
                            "cannot read the attribute %s: %s", names[i], strerror(error));
    }
    return PPS_OK;
}

void attributes_set_xattrs(struct attributes *self, const struct file_ref *place,
                           const pps_entry *entry)
{
    const char *name;
    const void *value;
    size_t size;
    for (size_t i = 0; self->xattrs && pps_entry_attribute(entry, i, &name, &value, &size); i++) {
        if (find_acl_kind(name) && !self->acls)
            continue;
        bool barred = !self->capabilities && strcmp(name, capabilities_name) == 0;
        int error = barred ? EPERM : sys_xattr_set(place, name, value, size);
        if (error)
            observer_warn(self->observer, WARNING_XATTR_WRITE, SEVERITY_WARNING, entry_path(entry),
                          "cannot set the attribute %s: %s%s", name, strerror(error),
                          error == ENOTSUP ? "; --no-xattrs does without" : "");
    }
}

/* Where this fails, so did attributes_set_xattrs, which has said so. */
void attributes_renew_capabilities(struct attributes *self, const struct file_ref *place,
                                   const pps_entry *entry)
{
    size_t size;
    const void *value = entry_find_attribute(entry, capabilities_name, &size);
    if (value && self->xattrs && self->capabilities)
        sys_xattr_set(place, capabilities_name, value, size);
}

/* Where the entry has no ACL, one that the file inherited from its folder goes. */
static int set_acl(struct attributes *self, const struct file_ref *place, const pps_entry *entry,
                   const struct acl_kind *kind)
{
    int error = acl_text_to_value(pps_entry_text(entry, kind->field), self->owners, &self->value);
    if (error)
        return error;
    return self->value.size
               ? sys_xattr_set(place, kind->attribute, self->value.data, self->value.size)
               : sys_xattr_remove(place, kind->attribute);
}

void attributes_set_acls(struct attributes *self, const struct file_ref *place,
                         const pps_entry *entry)
{
    if (!self->acls || entry_type(entry) == PPS_TYPE_SYMLINK)
        return;
    size_t kinds = entry_type(entry) == PPS_TYPE_DIRECTORY ? COUNT_OF(acl_kinds) : 1;
    for (size_t i = 0; i < kinds; i++) {
        int error = set_acl(self, place, entry, &acl_kinds[i]);
        if (error)
            observer_warn(self->observer, WARNING_XATTR_WRITE, SEVERITY_WARNING, entry_path(entry),
                          "cannot set its ACL: %s%s",
                          error == ESRCH ? "it names an unknown user or group" : strerror(error),
                          error == ENOTSUP ? "; --no-acls does without" : "");
    }
}

int attributes_copy_acl(const char *path, int fd)
{
    const char *name = acl_kinds[0].attribute;
    const struct file_ref place = {.fd = fd};
    uint8_t value[SYS_XATTR_VALUE_SIZE];
    const struct file_ref model = {.fd = -1, .folder = AT_FDCWD, .name = path, .follow = true};
    ssize_t size = sys_xattr_get(&model, name, value);
    if (size >= 0)
        return sys_xattr_set(&place, name, value, (size_t)size);
    return errno == ENODATA || errno == ENOTSUP ? sys_xattr_remove(&place, name) : errno;
}

bool attributes_umask_applies(int folder)
{
    const struct file_ref place = {.fd = -1, .folder = folder, .name = ".", .follow = true};
    return sys_xattr_get(&place, acl_kinds[1].attribute, NULL) < 0 &&
           (errno == ENODATA || errno == ENOTSUP);
}

static bool has_xattrs_of(const pps_entry *entry, const pps_entry *other)
{
    const char *name;
    const void *value;
    size_t size, found_size;
    for (size_t i = 0; pps_entry_attribute(other, i, &name, &value, &size); i++) {
        if (find_acl_kind(name))
            continue;
        const void *found = entry_find_attribute(entry, name, &found_size);
        if (!found || found_size != size || (size > 0 && memcmp(found, value, size) != 0))
            return false;
    }
    return true;
}

bool attributes_same_xattrs(const pps_entry *a, const pps_entry *b)
{
    return has_xattrs_of(a, b) && has_xattrs_of(b, a);
}

bool attributes_same_acls(struct attributes *self, const pps_entry *a, const pps_entry *b)
{
    struct buffer *first = &self->value, *second = &self->text;
    for (size_t i = 0; i < COUNT_OF(acl_kinds); i++) {
        pps_text field = acl_kinds[i].field;
        if (acl_text_to_value(pps_entry_text(a, field), self->owners, first) != 0 ||
            acl_text_to_value(pps_entry_text(b, field), self->owners, second) != 0 ||
            first->size != second->size ||
            (first->size > 0 && memcmp(first->data, second->data, first->size) != 0))
            return false;
    }
    return true;
}

void attributes_free(struct attributes *self)
{
    pps_buffer_free(&self->names);
    ARRAY_FREE(&self->sorted);
    pps_buffer_free(&self->value);
    pps_buffer_free(&self->text);
}
