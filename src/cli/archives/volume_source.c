#include "cli/archives/volume_source.h"

#include "cli/archives/volume_records.h"
#include "cli/archives/volume_report.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/files/volume_name.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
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
static bool is_marked(const struct survey *survey)
{
    return survey->last_header > 0 && volume_is_marked(volume_name(survey->set.name, 1).text);
}

struct volume_source *volume_source_open(const char *path, enum severity severity)
{
    size_t length;
    if (number_of_file(path, &length) != 1)
        return NULL;
    struct volume_source *source = allocated(calloc(1, sizeof *source));
    struct survey *survey = &source->survey;
    source->severity = severity;
    survey_open(survey, path, length, 0);
    if (survey_found_set(survey) || (!survey->ended && is_marked(survey))) {
        source->has_faults = report_volumes(survey, severity);
        return source;
    }
    survey_close(survey);
    free(source);
    return NULL;
}

void volume_source_examine(struct volume_source *source)
{
    if (source->is_examined)
        return;
    source->is_examined = true;
    survey_deepen(&source->survey);
    source->has_faults |= report_volumes(&source->survey, source->severity);
}

void volume_source_close(struct volume_source *source)
{
    if (!source)
        return;
    report_volumes(&source->survey, source->severity);
    survey_close(&source->survey);
    free(source);
}

/* An archive of its own may have the name of a stale or missing volume. */
static bool set_has_volume(const char *path, size_t length, size_t number)
{
    struct survey survey;
    survey_open(&survey, path, length, 0);
    const bool is_own = number > 1 && volume_has_signature(&survey.set, number, 0);
    const bool has = (survey_found_set(&survey) || is_marked(&survey)) &&
                     number <= survey_count(&survey) && !is_own;
    survey_close(&survey);
    return has;
}

bool is_volume(const char *path, size_t *length)
{
    const size_t number = number_of_file(path, length);
    return number > 0 && set_has_volume(path, *length, number);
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
    struct survey survey;
    survey_open(&survey, path, length, 0);
    const struct volume_name second = volume_name(survey.set.name, 2);
    if (!survey.ended && is_absent(second.text))
        message_insist(second.text, "is missing, if %s is the first of several volumes", path);
    survey_close(&survey);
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
