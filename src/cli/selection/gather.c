#include "cli/selection/gather.h"

#include "cli/options/scan_settings.h"
#include "cli/options/settings.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "disk/common/entry_access.h"
#include "disk/common/key_map.h"
#include "sys/resources.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool is_excluded(void *context, const char *path)
{
    const struct gathering *gathering = context;
    return exclusions_match(&gathering->exclusions, path);
}

static bool is_newer(void *context, const pps_entry *entry)
{
    const struct gathering *gathering = context;
    const struct latest_entry *stored = latest_entries_find(gathering->present, entry_path(entry));
    int64_t mtime = pps_entry_number(entry, PPS_NUMBER_MTIME);
    if (!stored || mtime != stored->mtime)
        return !stored || mtime > stored->mtime;
    return pps_entry_number(entry, PPS_NUMBER_MTIME_NANOSECONDS) > stored->mtime_nanoseconds;
}

static const char *old_entry(void *context, size_t index, bool *is_folder)
{
    const struct latest_entries *present = ((const struct gathering *)context)->present;
    if (index >= present->list.count)
        return NULL;
    *is_folder = present->list.items[index].type == PPS_TYPE_DIRECTORY;
    return latest_entries_name(present, &present->list.items[index]);
}

/* Blanks at the end of a listed name count only where a file has them. */
static pps_status add_path(struct disk_scan *scan, const char *folder,
                           const struct operand *operand)
{
    size_t length = unpadded_length(operand->text);
    if (!operand->from_line || !operand->text[length])
        return scan_add(scan, operand->text);
    char *path = folder ? allocated(strdup(folder)) : NULL;
    follow_folder(&path, operand->text);
    struct stat padded;
    bool exists = lstat(path, &padded) == 0;
    free(path);

    char *name = allocated(strndup(operand->text, length));
    pps_status status = scan_add(scan, exists ? operand->text : name);
    free(name);
    return status;
}

/* False where the operand is of another kind. */
static bool apply_filter(struct gathering *gathering, const struct operand *operand)
{
    switch (operand->kind) {
    case OPERAND_EXCLUSION:
        exclusions_add(&gathering->exclusions, operand->text, operand->wildcards);
        return true;
    case OPERAND_TAG:
        scan_add_tag(gathering->scan, scan_settings_tag(operand));
        return true;
    case OPERAND_NO_RECURSION:
        scan_stop_recursion(gathering->scan);
        return true;
    default:
        return false;
    }
}

/* As in GNU tar, -C and the filters hold for the paths after them. After the last path, where tar
 * rejects them, the filters hold for all. */
static pps_status scan_operands(struct gathering *gathering, const struct arguments *arguments)
{
    size_t end = arguments->operands.count;
    while (end > 0 && arguments->operands.items[end - 1].kind != OPERAND_NAME)
        end--;
    for (size_t i = end; i < arguments->operands.count; i++)
        if (!apply_filter(gathering, &arguments->operands.items[i]) && arguments->name_count > 0)
            fatal(NULL, "-C %s has no effect: it must come before the paths that it is for",
                  arguments->operands.items[i].text);

    pps_status status = PPS_OK;
    char *folder = NULL;
    for (size_t i = 0; i < end && status == PPS_OK; i++) {
        const struct operand *operand = &arguments->operands.items[i];
        if (operand->kind == OPERAND_FOLDER) {
            follow_folder(&folder, operand->text);
            status = scan_change_folder(gathering->scan, operand->text);
        } else if (!apply_filter(gathering, operand)) {
            status = add_path(gathering->scan, folder, operand);
        }
    }
    free(folder);
    return status;
}

/* What goes into a pipe or to /dev/null cannot be synced, and may be the only copy. */
static void require_lasting_archive(const struct arguments *arguments, const char *name, int fd)
{
    struct stat status;
    bool lasts = fstat(fd, &status) == 0 && (S_ISREG(status.st_mode) || S_ISBLK(status.st_mode));
    if (!lasts && !arguments->given[OPTION_FORCE])
        fatal(name, "--remove-files cannot make sure that an archive sent here is safe; write it "
                    "to a file, or add --force to remove the files once it is sent");
}

static uint64_t hash_job(const struct arguments *arguments)
{
    const char *host = arguments->value[OPTION_HOST];
    uint64_t hash = host ? key_of_text(host).low : 0;
    for (size_t i = 0; i < arguments->operands.count; i++) {
        const struct operand *operand = &arguments->operands.items[i];
        if (operand->kind == OPERAND_NAME)
            hash = key_of_bytes(operand->text, strlen(operand->text), hash).low;
    }
    return hash;
}

bool gather(struct gathering *gathering, const struct reporter *reporter,
            const struct gather_output *output, const struct latest_entries *present)
{
    const struct arguments *arguments = reporter->arguments;
    *gathering = (struct gathering){.present = present};
    struct scan_options options = scan_settings_read(arguments, gathering->owner_names);
    streams_read(&gathering->streams, arguments);
    if (options.for_snapshot)
        options.cache = gathering->cache = allocated(
            file_cache_new(output->path, hash_job(arguments), !arguments->given[OPTION_DRY_RUN]));
    options.context = gathering;
    options.excluded = is_excluded;
    options.wanted = present && arguments->command != COMMAND_APPEND ? is_newer : NULL;
    options.old_entry = present ? old_entry : NULL;
    if (options.removable && !output->avoid_volumes && !arguments->given[OPTION_DRY_RUN])
        require_lasting_archive(arguments, reporter->archive, output->fd);
    struct disk_scan *scan = gathering->scan = allocated(scan_new(&options, &reporter->observer));
    scan_avoid_descriptor(scan, output->fd);
    if (output->avoid_volumes)
        output->avoid_volumes(scan, output->path);
    else if (!is_standard_stream(output->path))
        scan_avoid_path(scan, output->path);
    progress_start(reporter->archive, true, (struct progress_total){0});
    if (scan_operands(gathering, arguments) != PPS_OK ||
        scan_prepare(scan, arguments->options) != PPS_OK)
        return false;
    streams_check_names(&gathering->streams, scan);
    /* The list of files has taken its share of any limit on address space. */
    if (!arguments->given[OPTION_MEMORY])
        settings_set(arguments->options, PPS_OPTION_MEMORY, resources_memory());
    progress_start(reporter->archive, true,
                   (struct progress_total){
                       .contents = gathering->streams.list.count > 0 ? 0 : scan_total_size(scan)});
    return true;
}

void gathering_remove_files(struct gathering *gathering, const struct arguments *arguments)
{
    if (arguments->given[OPTION_REMOVE_FILES] && !message_failed())
        scan_remove(gathering->scan);
}

void gathering_free(struct gathering *gathering)
{
    for (size_t kind = 0; kind < OWNER_KINDS; kind++)
        free(gathering->owner_names[kind]);
    scan_free(gathering->scan);
    file_cache_free(gathering->cache);
    streams_free(&gathering->streams);
    exclusions_free(&gathering->exclusions);
}
