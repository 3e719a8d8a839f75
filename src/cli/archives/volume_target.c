#include "cli/archives/volume_target.h"

#include "cli/archives/lock.h"
#include "cli/archives/peek.h"
#include "cli/archives/volume_source.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/files/resolved_path.h"
#include "disk/files/volume_name.h"
#include "disk/files/volume_output.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The files that have the new volumes' names. */
struct old_volumes {
    struct volume_set set;
    bool *is_volume; /* by number, to the table's `listed`; stale ones count too */
};

struct volume_target {
    const struct arguments *arguments;
    const char *name;
    struct volume_output *output;
    struct old_volumes old;
    bool is_input;
};

/* Whether the chain of record headers reaches this volume, and its size is the expected one. */
static bool fits(const struct volume_set *set, size_t number)
{
    return volume_is_present(&set->table, number) &&
           set->survey.reach > (number - 1) * set->table.volume_size &&
           volume_at(&set->table, number)->size == pps_survey_due_size(&set->survey, number);
}

static void accept_fitting(struct old_volumes *old, const struct volume_set *set, size_t first)
{
    for (size_t number = first; number <= old->set.table.listed; number++)
        old->is_volume[number] |= fits(set, number);
}

/* Stale volumes are the tails of earlier, longer archives of this name. There may be several. */
static void accept_stale(struct old_volumes *old, const char *name)
{
    size_t passed = old->set.survey.ended ? pps_survey_count(&old->set.survey) : SIZE_MAX;
    while (passed < old->set.table.listed) {
        struct volume_set tail;
        volume_set_open(&tail, name, strlen(name), passed);
        accept_fitting(old, &tail, passed + 1);
        passed = tail.survey.ended ? pps_survey_count(&tail.survey) : SIZE_MAX;
        volume_set_close(&tail);
    }
}

static void old_volumes_open(struct old_volumes *old, const char *name)
{
    volume_set_open(&old->set, name, strlen(name), 0);
    old->is_volume = allocated(calloc(old->set.table.listed + 1, sizeof *old->is_volume));
    accept_fitting(old, &old->set, 1);
    accept_stale(old, name);
}

static void old_volumes_close(struct old_volumes *old)
{
    volume_set_close(&old->set);
    free(old->is_volume);
}

void volume_target_avoid(struct disk_scan *scan, const char *name)
{
    struct old_volumes old;
    old_volumes_open(&old, name);
    scan_avoid_path(scan, volume_name(name, 1).text);
    for (size_t number = 2; number <= old.set.table.listed; number++)
        if (old.is_volume[number])
            scan_avoid_path(scan, volume_name(name, number).text);
    old_volumes_close(&old);
}

static bool is_first_volume(const char *path, const char *first)
{
    struct stat status, folders[2];
    if (stat(first, &status) == 0)
        return input_is_file(path, &status);
    /* A set is read by that name even when the file is lost. */
    struct resolved_path places[2];
    const int errors[2] = {resolved_path_find(&places[0], path),
                           resolved_path_find(&places[1], first)};
    const bool is_same = !errors[0] && !errors[1] && fstat(places[0].folder, &folders[0]) == 0 &&
                         fstat(places[1].folder, &folders[1]) == 0 &&
                         is_same_file(&folders[0], &folders[1]) &&
                         strcmp(places[0].leaf, places[1].leaf) == 0;
    resolved_path_close(&places[0]);
    resolved_path_close(&places[1]);
    return is_same;
}

bool volume_target_is_input(const struct arguments *arguments, const char *name)
{
    const struct volume_name first = volume_name(name, 1);
    for (size_t i = 0; arguments->command == COMMAND_MERGE && i < arguments->operands.count; i++)
        if (is_first_volume(arguments->operands.items[i].text, first.text))
            return true;
    return (arguments->command == COMMAND_REPAIR || arguments->command == COMMAND_REPACK) &&
           is_first_volume(arguments->named[0], first.text);
}

bool volume_target_is_encrypted(const char *name)
{
    struct volume_set set;
    struct volume_stream position;
    volume_set_open(&set, name, strlen(name), 0);
    pps_stream *stream = volume_stream_new(&position, &set);
    const bool is_encrypted = peek_stream_is_encrypted(stream);
    pps_stream_free(stream);
    volume_set_close(&set);
    return is_encrypted;
}

/* A set that is being mended has volumes that do not fit. Another archive's stay guarded. */
static bool is_old_volume(const struct volume_target *target, size_t number)
{
    const struct volume_set *set = &target->old.set;
    if (number > set->table.listed)
        return false;
    return target->old.is_volume[number] ||
           (target->is_input && number <= pps_survey_count(&set->survey) &&
            volume_at(&set->table, number)->state != VOLUME_FOREIGN);
}

static bool may_replace(void *context, size_t number)
{
    const struct volume_target *target = context;
    const struct volume_name path = volume_name(target->name, number);
    struct stat status;
    if (lstat(path.text, &status) != 0)
        return true;
    const bool is_file = S_ISREG(status.st_mode);
    if (S_ISDIR(status.st_mode))
        message(SEVERITY_ERROR, path.text, "is a folder, where a volume is to be written");
    else if (is_file && faccessat(AT_FDCWD, path.text, W_OK, AT_EACCESS) != 0)
        message_errno(path.text, "create", errno);
    else if (target->arguments->given[OPTION_FORCE] ||
             (is_file && (status.st_size == 0 || is_old_volume(target, number))))
        return true;
    else
        message(SEVERITY_ERROR, path.text,
                "exists and is not recognised as a volume; choose another name, or overwrite it "
                "with --force");
    return false;
}

static bool forbids_replacing(struct volume_target *target, const char *first)
{
    struct volume_stream position;
    pps_stream *stream = volume_stream_new(&position, &target->old.set);
    const bool forbids =
        peek_stream_forbids_replacing(target->arguments, first, stream, "choose another name");
    pps_stream_free(stream);
    return forbids;
}

/* The guards that a plain archive has against the same commands. */
static void refuse_to_discard(struct volume_target *target)
{
    const enum command command = target->arguments->command;
    const struct volume_name first = volume_name(target->name, 1);
    if (target->old.set.survey.last_header == 0 || target->is_input)
        return;
    if (command == COMMAND_SNAPSHOT)
        volumes_refuse_change(first.text);
    if (!target->arguments->given[OPTION_FORCE] &&
        (command == COMMAND_MERGE || command == COMMAND_SNAPSHOT))
        fatal(first.text, "exists, and its entries would be lost; choose another name, or "
                          "overwrite it with --force");
    if (forbids_replacing(target, first.text))
        give_up();
}

static void lock_and_look(struct volume_target *target)
{
    lock_if_present(volume_name(target->name, 1).text);
    old_volumes_open(&target->old, target->name);
    refuse_to_discard(target);
}

static void check_name(const char *name)
{
    struct stat status;
    size_t length;
    const bool exists = stat(name, &status) == 0;
    if (!*name || name[strlen(name) - 1] == '/' || (exists && S_ISDIR(status.st_mode)))
        fatal(name, "is a folder, where the archive's name is expected");
    if (is_standard_stream(name) || resolved_path_descriptor(name) >= 0 ||
        (exists && !S_ISREG(status.st_mode)))
        fatal(output_name(name), "cannot take volumes; --volume-size needs a name for their files");
    if (is_volume(name, &length))
        fatal(name, "is a volume; --volume-size takes the name without the number, %.*s",
              (int)length, name);
}

struct volume_target *volume_target_open(const struct reporter *reporter, const char *name)
{
    const struct arguments *arguments = reporter->arguments;
    check_name(name);
    struct volume_target *target = allocated(malloc(sizeof *target));
    *target = (struct volume_target){
        .arguments = arguments, .name = name, .is_input = volume_target_is_input(arguments, name)};
    lock_and_look(target);
    const struct volume_output_options options = {arguments->number[OPTION_VOLUME_SIZE],
                                                  may_replace, target};
    target->output = volume_output_open(name, &options, &reporter->observer);
    if (!target->output)
        give_up();
    if (arguments->number[OPTION_RECOVERY] > 0 && options.volume_size > pps_max_mendable_volume())
        message(SEVERITY_NOTE, name,
                "recovery records may not make up for a lost volume of more than %" PRIu64 " MiB",
                pps_max_mendable_volume() >> 20);
    return target;
}

pps_stream *volume_target_stream(const struct volume_target *target)
{
    return volume_output_stream(target->output);
}

bool volume_target_evict(struct volume_target *target)
{
    return volume_output_evict(target->output);
}

/* Only volumes whose checksums hold are sure to be the old archive's. */
static void remove_stale(const struct volume_target *target, size_t first)
{
    const struct volume_set *set = &target->old.set;
    size_t left = 0;
    for (size_t number = set->table.listed; number >= first; number--) {
        const struct volume_name path = volume_name(target->name, number);
        struct stat status;
        if (lstat(path.text, &status) != 0)
            continue;
        const bool is_sure = S_ISREG(status.st_mode) && fits(set, number) &&
                             pps_survey_vouches_for(&set->survey, number);
        if (!is_sure || faccessat(AT_FDCWD, path.text, W_OK, AT_EACCESS) != 0 ||
            unlink(path.text) != 0)
            left = number;
    }
    if (left)
        message(SEVERITY_NOTE, volume_name(target->name, left).text,
                "is no part of the new archive, and is left as it is");
}

/* Another command may have written volumes of this name since this one started. The lock on the
 * first volume is not enough here, because that file is absent while two sets change places. */
static bool look_again(struct volume_target *target)
{
    const struct volume_name first = volume_name(target->name, 1);
    for (bool can_lock = true;; can_lock = lock_covers(first.text)) {
        lock_name(target->name);
        if (!can_lock || lock_covers(first.text) || access(first.text, F_OK) != 0)
            return true;
        if (target->is_input) {
            message(SEVERITY_ERROR, first.text,
                    "another command has written it meanwhile, and it is left so; try again");
            return false;
        }
        old_volumes_close(&target->old);
        lock_and_look(target);
    }
}

bool volume_target_commit(struct volume_target *target)
{
    const size_t count = volume_output_count(target->output);
    if (!look_again(target))
        return false;
    if (pps_survey_count(&target->old.set.survey) > count)
        volume_set_deepen(&target->old.set);
    if (!volume_output_commit(target->output))
        return false;
    remove_stale(target, count + 1);
    return true;
}

void volume_target_close(struct volume_target *target)
{
    if (!target)
        return;
    volume_output_free(target->output);
    old_volumes_close(&target->old);
    free(target);
}
