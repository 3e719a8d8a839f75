#include "disk/compare/compare.h"

#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/files/folders.h"
#include "disk/files/pseudo_file.h"
#include "disk/files/readback.h"
#include "disk/metadata/attributes.h"
#include "sys/file_status.h"
#include "util/array.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Held back until the end, since a later entry of the same name cancels it. DIFFERENCE_LINK is also
 * cancelled by a later entry of the other name. */
struct finding {
    size_t path;
    uint64_t index;
    struct key other_name;
    unsigned differences; /* a bit for each */
};

struct comparer {
    pps_reader *reader;
    const struct compare_options *options;
    const struct observer *observer;
    struct folders folders;
    struct owners owners;
    struct attributes attributes;
    pps_entry *extras; /* the attributes found on disk */
    ARRAY(struct finding) findings;
    struct buffer finding_paths;
    struct key_map finding_by_name;
    struct key_map
        other_names; /* of DIFFERENCE_LINK findings, to the index of a later entry, or 0 */

    /* The entry at hand. */
    const pps_entry *entry;
    struct buffer path, target, pseudo_contents;
    struct file_ref place;
    struct stat status;
    unsigned differences;
    int error;
};

static void differs_if(struct comparer *self, bool condition, enum difference difference)
{
    self->differences |= (unsigned)condition << difference;
}

static bool is_not(const struct comparer *self, pps_number field, int64_t value)
{
    return pps_entry_number(self->entry, field) != value;
}

static pps_status compare_piece(void *context, uint64_t start, const void *data, uint64_t size)
{
    struct comparer *self = context;
    bool equal = true;
    if (!self->error && !(self->differences & 1U << DIFFERENCE_CONTENTS))
        self->error = readback_compare(self->place.fd, start, data, size, &equal);
    differs_if(self, !equal, DIFFERENCE_CONTENTS);
    return PPS_OK;
}

static bool size_may_match(const struct comparer *self)
{
    return !is_not(self, PPS_NUMBER_SIZE, self->status.st_size) || entry_size(self->entry) < 0;
}

/* Takes the status anew, since the holder of a lease may write before it yields. A pseudo file gets
 * the size of its contents. Returns 0 or an errno value. */
static int open_file(struct comparer *self)
{
    struct file_ref *place = &self->place;
    place->fd =
        descriptor_open(place->folder, place->name, O_RDONLY | (place->follow ? 0 : O_NOFOLLOW));
    if (place->fd < 0 || fstat(place->fd, &self->status) != 0)
        return errno;
    if (!may_be_pseudo_file(&self->status))
        return 0;
    bool is_pseudo;
    int error = pseudo_file_read(place->fd, &self->status, &self->pseudo_contents, &is_pseudo);
    if (is_pseudo)
        self->status.st_size = (off_t)self->pseudo_contents.size;
    return error;
}

static pps_status compare_file(struct comparer *self)
{
    const struct stat *status = &self->status;
    pps_status result = PPS_OK;
    if (size_may_match(self) || may_be_pseudo_file(status)) {
        self->error = open_file(self);
        if (!self->error && size_may_match(self))
            result = visit_contents(self->reader, self->entry, compare_piece, self, self->observer);
        if (self->place.fd >= 0)
            close(self->place.fd);
        self->place.fd = -1;
        if (self->error)
            return visit_pass_over(result);
    }
    differs_if(self, !result && is_not(self, PPS_NUMBER_SIZE, status->st_size), DIFFERENCE_SIZE);
    differs_if(self,
               is_not(self, PPS_NUMBER_MTIME, status->st_mtim.tv_sec) ||
                   is_not(self, PPS_NUMBER_MTIME_NANOSECONDS, status->st_mtim.tv_nsec),
               DIFFERENCE_TIME);
    return visit_pass_over(result);
}

static void compare_target(struct comparer *self)
{
    char target[PATH_MAX];
    ssize_t length = readlinkat(self->place.folder, self->place.name, target, sizeof target - 1);
    if (length < 0) {
        self->error = errno;
        return;
    }
    target[length] = '\0';
    char *wanted = transform_apply(self->options->naming.transform, TRANSFORM_SYMLINK,
                                   pps_entry_text(self->entry, PPS_TEXT_TARGET));
    if (wanted)
        differs_if(self, strcmp(target, wanted) != 0, DIFFERENCE_TARGET);
    else
        self->error = ENOMEM;
    free(wanted);
}

/* Nothing is changed here, so symbolic links on the way may be followed. */
static int look_up(struct comparer *self, const struct buffer *path, struct stat *status)
{
    struct file_ref *place = &self->place;
    *place = (struct file_ref){.fd = -1, .name = path_leaf(text_at(path, 0))};
    pps_type type = entry_type(self->entry);
    bool may_be_symlink =
        type == PPS_TYPE_SYMLINK || (type == PPS_TYPE_HARDLINK && !entry_has_contents(self->entry));
    place->follow = self->options->dereference && !may_be_symlink;
    int error = folders_open_parent(&self->folders, text_at(path, 0), SIZE_MAX, &place->folder);
    if (error)
        return error;
    int flags = place->follow ? 0 : AT_SYMLINK_NOFOLLOW;
    return fstatat(place->folder, place->name, status, flags) == 0 ? 0 : errno;
}

/* A name whose other name is absent was extracted alone, which is no difference of its own. */
static void compare_link(struct comparer *self)
{
    struct stat other;
    enum path_verdict verdict =
        naming_place(&self->options->naming, TRANSFORM_HARD_LINK,
                     pps_entry_text(self->entry, PPS_TEXT_TARGET), &self->target);
    if (verdict == PATH_NO_MEMORY)
        self->error = ENOMEM;
    if (verdict == PATH_INSIDE && look_up(self, &self->target, &other) == 0)
        differs_if(self, other.st_ino != self->status.st_ino || other.st_dev != self->status.st_dev,
                   DIFFERENCE_LINK);
}

static bool owner_differs(struct comparer *self, enum owner_kind kind, int64_t found)
{
    int64_t id = owners_of_entry(&self->owners, kind, self->entry);
    return id != OWNER_UNSET && id != found;
}

static pps_status compare_metadata(struct comparer *self)
{
    const struct stat *status = &self->status;
    const pps_entry *entry = self->entry;
    if (!S_ISLNK(status->st_mode))
        differs_if(self, is_not(self, PPS_NUMBER_MODE, status->st_mode & ALLPERMS),
                   DIFFERENCE_MODE);
    if (entry_is_device(entry))
        differs_if(self,
                   is_not(self, PPS_NUMBER_DEVICE_MAJOR, major(status->st_rdev)) ||
                       is_not(self, PPS_NUMBER_DEVICE_MINOR, minor(status->st_rdev)),
                   DIFFERENCE_DEVICE);
    if (!self->options->ignore_owners) {
        differs_if(self, owner_differs(self, OWNER_USER, status->st_uid), DIFFERENCE_USER);
        differs_if(self, owner_differs(self, OWNER_GROUP, status->st_gid), DIFFERENCE_GROUP);
    }
    pps_entry_clear(self->extras);
    pps_status result =
        attributes_read(&self->attributes, &self->place, entry_path(entry), self->extras);
    if (!result && self->options->xattrs)
        differs_if(self, !attributes_same_xattrs(entry, self->extras), DIFFERENCE_XATTRS);
    if (!result && self->options->acls)
        differs_if(self, !attributes_same_acls(&self->attributes, entry, self->extras),
                   DIFFERENCE_ACLS);
    return observer_status(self->observer, entry_path(entry), result);
}

static pps_status compare_found(struct comparer *self)
{
    pps_type type = entry_type(self->entry);
    bool of_any_type = type == PPS_TYPE_HARDLINK && !entry_has_contents(self->entry);
    if (!of_any_type && mode_of_type(type) != (self->status.st_mode & S_IFMT)) {
        differs_if(self, true, DIFFERENCE_TYPE);
        return PPS_OK;
    }
    pps_status status = compare_metadata(self);
    if (!status && entry_has_contents(self->entry))
        status = compare_file(self);
    if (type == PPS_TYPE_SYMLINK)
        compare_target(self);
    /* Only the link tells what a further name of a symbolic link or special file holds. */
    if (type == PPS_TYPE_HARDLINK && (of_any_type || !self->options->contents_only))
        compare_link(self);
    if (self->options->contents_only)
        self->differences &= ~(unsigned)METADATA_DIFFERENCES;
    return status;
}

static bool track_other_names(struct comparer *self, struct key name, struct finding *finding)
{
    struct key_map *names = &self->other_names;
    if (key_map_get(names, name, NULL) && !key_map_put(names, name, finding->index))
        return false;
    if (!(finding->differences & 1U << DIFFERENCE_LINK))
        return true;
    finding->other_name = key_of_text(text_at(&self->target, 0));
    return key_map_get(names, finding->other_name, NULL) ||
           key_map_put(names, finding->other_name, 0);
}

static bool record_finding(struct comparer *self)
{
    struct key name = key_of_text(text_at(&self->path, 0));
    struct finding finding = {.index = (uint64_t)entry_index(self->entry),
                              .differences = self->differences};
    if (!track_other_names(self, name, &finding))
        return false;
    uint64_t position;
    if (key_map_get(&self->finding_by_name, name, &position)) {
        struct finding *findings = self->findings.items;
        finding.path = findings[position].path;
        findings[position] = finding;
        return true;
    }
    if (!self->differences)
        return true;
    finding.path = text_keep(&self->finding_paths, entry_path(self->entry));
    if (self->finding_paths.failed)
        return false;
    position = self->findings.count;
    return ARRAY_PUSH(&self->findings, finding) &&
           key_map_put(&self->finding_by_name, name, position);
}

static pps_status compare_entry(void *context, const pps_entry *entry)
{
    struct comparer *self = context;
    const char *path = entry_path(entry);
    enum path_verdict verdict =
        naming_place(&self->options->naming, TRANSFORM_NAME, path, &self->path);
    if (verdict == PATH_ESCAPES)
        observer_report(self->observer, SEVERITY_ERROR, path, "not compared: its name has '..'");
    if (verdict != PATH_INSIDE)
        return observer_status(self->observer, path,
                               verdict == PATH_NO_MEMORY ? PPS_ERROR_MEMORY : PPS_OK);
    observer_started(self->observer, entry);
    self->entry = entry;
    self->differences = 0;
    self->error = look_up(self, &self->path, &self->status);
    differs_if(self, self->error == ENOENT || self->error == ENOTDIR, DIFFERENCE_MISSING);
    pps_status status = self->error ? PPS_OK : compare_found(self);
    if (self->error && !(self->differences & 1U << DIFFERENCE_MISSING))
        observer_errno(self->observer, SEVERITY_ERROR, path, "read", self->error);
    if (!status && !record_finding(self))
        status = observer_status(self->observer, path, PPS_ERROR_MEMORY);
    return status;
}

static pps_status pass_entry(void *context, const pps_entry *entry)
{
    const struct compare_options *options = ((struct comparer *)context)->options;
    if (options->passes)
        options->passes(options->context, entry);
    return selection_takes(options->selection, entry) ? compare_entry(context, entry) : PPS_OK;
}

static bool stands(const struct comparer *self, const struct finding *finding, unsigned kind)
{
    uint64_t later = 0;
    if (kind == DIFFERENCE_LINK)
        key_map_get(&self->other_names, finding->other_name, &later);
    return finding->differences & 1U << kind && later <= finding->index;
}

static void tell_findings(const struct comparer *self)
{
    const struct finding *findings = self->findings.items;
    for (size_t i = 0; i < self->findings.count; i++)
        for (unsigned kind = 0; kind < DIFFERENCE_COUNT; kind++)
            if (stands(self, &findings[i], kind))
                self->options->differs(self->options->context,
                                       text_at(&self->finding_paths, findings[i].path),
                                       (enum difference)kind);
}

static void free_comparer(struct comparer *self)
{
    folders_close(&self->folders);
    owners_free(&self->owners);
    attributes_free(&self->attributes);
    pps_entry_free(self->extras);
    ARRAY_FREE(&self->findings);
    pps_buffer_free(&self->finding_paths);
    key_map_free(&self->finding_by_name);
    key_map_free(&self->other_names);
    pps_buffer_free(&self->path);
    pps_buffer_free(&self->target);
    pps_buffer_free(&self->pseudo_contents);
}

pps_status compare_archive(pps_reader *reader, const struct compare_options *options,
                           const struct observer *observer)
{
    int root, error = folders_open_root(options->folder, false, NULL, &root);
    if (error) {
        observer_errno(observer, SEVERITY_ERROR, options->folder, "enter the folder", error);
        return PPS_ERROR_IO;
    }
    struct comparer self = {
        .reader = reader,
        .options = options,
        .observer = observer,
        .folders = {.root = root},
        .owners = {.numeric = options->numeric_owner},
        .attributes = {.observer = observer,
                       .owners = &self.owners,
                       .xattrs = options->xattrs,
                       .acls = options->acls},
        .extras = pps_entry_new(),
    };
    pps_reader_expect(reader, options->selection.select, options->selection.context);
    pps_status status =
        self.extras ? visit_entries(reader, (struct selection){0}, pass_entry, &self, observer)
                    : observer_status(observer, NULL, PPS_ERROR_MEMORY);
    tell_findings(&self);
    free_comparer(&self);
    close(root);
    return status;
}
