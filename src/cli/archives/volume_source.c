#include "cli/archives/volume_source.h"

#include "cli/archives/volume_report.h"
#include "cli/options/input.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/path.h"
#include "disk/files/volume_name.h"
#include "disk/files/volume_output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

static bool is_absent(const char *path)
{
    struct stat status;
    return lstat(path, &status) != 0 && errno == ENOENT;
}

/* A pipe or a device is read as what it is, whatever its name. */
static size_t number_of_file(const char *path, size_t *length)
{
    struct stat status;
    const size_t number = volume_number(path, length);
    return number && stat(path, &status) == 0 && !S_ISREG(status.st_mode) ? 0 : number;
}

/* Only its mark tells a lone volume from a plain archive. */
static bool is_marked(const struct volume_set *set)
{
    return set->survey.last_header > 0 && volume_is_marked(volume_name(set->name, 1).text);
}

static void note_stranded(const char *first)
{
    char *folder = is_absent(first) ? volume_output_find_stranded(first) : NULL;
    if (folder)
        message_insist(first,
                       "was being replaced when a command was stopped; nothing is lost, and the "
                       "rest of the new set is in %s; see \"Replacing a set\" in 'man pps-backup'",
                       folder);
    free(folder);
}

struct volume_source *volume_source_open(const char *path, enum severity severity)
{
    size_t length;
    if (number_of_file(path, &length) != 1)
        return NULL;
    note_stranded(path);
    struct volume_source *source = allocated(calloc(1, sizeof *source));
    struct volume_set *set = &source->set;
    source->severity = severity;
    volume_set_open(set, path, length, 0);
    if (pps_survey_found_set(&set->survey) || (!set->survey.ended && is_marked(set))) {
        source->has_faults = report_volumes(set, severity);
        return source;
    }
    volume_set_close(set);
    free(source);
    return NULL;
}

void volume_source_examine(struct volume_source *source)
{
    if (source->is_examined)
        return;
    source->is_examined = true;
    volume_set_deepen(&source->set);
    source->has_faults |= report_volumes(&source->set, source->severity);
}

void volume_source_close(struct volume_source *source)
{
    if (!source)
        return;
    report_volumes(&source->set, source->severity);
    volume_set_close(&source->set);
    free(source);
}

static bool counts_as_volume(const struct volume_set *set, size_t number)
{
    return (pps_survey_found_set(&set->survey) || is_marked(set)) &&
           number <= pps_survey_count(&set->survey);
}

/* An archive of its own may have the name of a stale or missing volume. */
static bool set_has_volume(const char *path, size_t length, size_t number)
{
    struct volume_set set;
    volume_set_open(&set, path, length, 0);
    const bool is_own = number > 1 && pps_survey_starts_archive(&set.survey, number);
    const bool has = counts_as_volume(&set, number) && !is_own;
    volume_set_close(&set);
    return has;
}

bool is_volume(const char *path, size_t *length)
{
    const size_t number = number_of_file(path, length);
    return number > 0 && set_has_volume(path, *length, number);
}

/* The number that `path` has among the later volumes of NAME, however it spells the folder,
 * or 0. */
static size_t later_number(const char *path, const char *name)
{
    size_t length;
    const size_t number = volume_number(path, &length);
    if (number < 2)
        return 0;
    const struct volume_name due = volume_name(name, number);
    struct stat status;
    const bool is_same = strcmp(path, due.text) == 0 ||
                         (strcasecmp(path_leaf(path), path_leaf(due.text)) == 0 &&
                          stat(due.text, &status) == 0 && input_is_file(path, &status));
    return is_same ? number : 0;
}

/* Sets to null the names of the volumes that are read with `first`. One survey serves for all. */
static void clear_later_volumes(archive_names *names, const char *first)
{
    size_t length;
    if (number_of_file(first, &length) != 1)
        return;
    char *name = allocated(strndup(first, length));
    struct volume_set set;
    bool is_open = false;
    for (size_t i = 0; i < names->count; i++) {
        const size_t number = names->items[i] ? later_number(names->items[i], name) : 0;
        if (number == 0)
            continue;
        if (!is_open)
            volume_set_open(&set, name, length, 0);
        is_open = true;
        /* Before the set's end, what starts like an archive may be one that the set holds. */
        if (counts_as_volume(&set, number) &&
            (set.survey.ended || !pps_survey_starts_archive(&set.survey, number)))
            names->items[i] = NULL;
    }
    if (is_open)
        volume_set_close(&set);
    free(name);
}

archive_names volumes_name_once(const char *first, const struct arguments *arguments)
{
    archive_names names = {0};
    if (first && !ARRAY_PUSH(&names, first))
        fatal_out_of_memory();
    for (size_t i = 0; i < arguments->operands.count; i++)
        if (!ARRAY_PUSH(&names, arguments->operands.items[i].text))
            fatal_out_of_memory();
    for (size_t i = 0; i < names.count; i++)
        if (names.items[i])
            clear_later_volumes(&names, names.items[i]);
    size_t kept = 0;
    for (size_t i = 0; i < names.count; i++)
        if (names.items[i])
            names.items[kept++] = names.items[i];
    names.count = kept;
    return names;
}

static bool is_bare_name(const char *path)
{
    return is_absent(path) &&
           !(is_absent(volume_name(path, 1).text) && is_absent(volume_name(path, 2).text)) &&
           set_has_volume(path, strlen(path), 1);
}

bool volumes_refuse_other_name(const char *path)
{
    size_t length;
    if (volume_number(path, &length) > 1 && is_volume(path, &length))
        message(SEVERITY_ERROR, path,
                "is a later volume, which cannot be read alone; name the first, %.*s.001",
                (int)length, path);
    else if (is_bare_name(path))
        message(SEVERITY_ERROR, path, "cannot open: %s; to read its volumes, name the first, %s",
                strerror(ENOENT), volume_name(path, 1).text);
    else
        return false;
    return true;
}

void volumes_note_lost(const char *path)
{
    size_t length;
    if (number_of_file(path, &length) != 1)
        return;
    struct volume_set set;
    volume_set_open(&set, path, length, 0);
    const struct volume_name second = volume_name(set.name, 2);
    if (!set.survey.ended && is_absent(second.text))
        message_insist(second.text, "is missing, if %s is the first of several volumes", path);
    volume_set_close(&set);
}

void volumes_refuse_change(const char *path)
{
    size_t length;
    const bool is_bare = is_bare_name(path);
    if (is_bare)
        length = strlen(path);
    if (is_bare || is_volume(path, &length))
        fatal(path,
              "a set of volumes cannot be changed; join it with 'pps merge OUT %.*s.001', and "
              "change OUT",
              (int)length, path);
}
