#include "cli/archives/volume_report.h"

#include "cli/output/message.h"
#include "cli/output/quantity.h"
#include "disk/common/path.h"
#include "disk/files/volume_name.h"

#include <stdio.h>
#include <string.h>

enum {
    NAMES_SPELLED_OUT = 12 /* more are named as a range */
};

struct name_series {
    char text[NAMES_SPELLED_OUT * (NAME_MAX + sizeof " and ")];
};

/* Such as "a.002, a.003 and a.004", without their folder. */
static struct name_series name_series(const struct volume_set *set, size_t first, size_t last)
{
    struct name_series series = {""};
    const bool is_range = last - first >= NAMES_SPELLED_OUT;
    for (size_t number = first; number <= last; number += is_range ? last - first : 1) {
        const size_t used = strlen(series.text);
        const char *joint = is_range ? " to " : number == last ? " and " : ", ";
        snprintf(series.text + used, sizeof series.text - used, "%s%.*s",
                 number == first ? "" : joint, NAME_MAX,
                 volume_name(path_leaf(set->name), number).text);
    }
    return series;
}

static bool is_missing(const struct volume_set *set, size_t number)
{
    return number > set->table.listed || volume_at(&set->table, number)->state == VOLUME_MISSING;
}

/* Returns the last of the missing volumes that follow each other from `first` on. */
static size_t report_missing(const struct volume_set *set, size_t first, enum severity severity)
{
    const size_t count = pps_survey_count(&set->survey);
    size_t last = first;
    while (last < count && is_missing(set, last + 1))
        last++;
    const char *more = last == count && !set->survey.ended && !set->survey.due_end
                           ? ", with any that came after"
                           : "";
    const struct volume_name name = volume_name(set->name, first);
    if (last == first)
        message(severity, name.text, "this volume is missing%s", more);
    else
        message(severity, name.text, "this volume is missing, and so %s %s%s",
                last == first + 1 ? "is" : "are", name_series(set, first + 1, last).text, more);
    return last;
}

static bool report_size(const struct volume_set *set, size_t number, const char *name,
                        enum severity severity)
{
    const uint64_t size = volume_at(&set->table, number)->size;
    const uint64_t due = pps_survey_due_size(&set->survey, number);
    const bool is_last = number == pps_survey_count(&set->survey);
    if (size > due && !(is_last && set->survey.pending))
        message(severity, name, "this volume is too long: it has %s instead of %s",
                format_bytes(size).text, format_bytes(due).text);
    else if (size < due && (set->survey.ended || !is_last))
        message(severity, name, "this volume is too short: it has %s instead of %s",
                format_bytes(size).text, format_bytes(due).text);
    else if (is_last && !set->survey.ended && size < due)
        message(severity, name,
                "this volume is too short or damaged: the archive's end is missing");
    else
        return false;
    return true;
}

static bool report_file(const struct volume_set *set, size_t number, enum severity severity)
{
    const struct volume *volume = volume_at(&set->table, number);
    const struct volume_name name = volume_name(set->name, number);
    if (volume->state == VOLUME_UNREADABLE)
        message(severity, name.text, "cannot read this volume: %s",
                strerror(volume_file_at(set, number)->error));
    else if (volume->state == VOLUME_MISPLACED)
        message(severity, name.text, "this volume is out of order: it was written as number %zu",
                volume->right_number);
    else if (volume->state == VOLUME_FOREIGN)
        message(severity, name.text, "this volume belongs to another archive");
    else
        return report_size(set, number, name.text, severity);
    return true;
}

static void report_wrong(struct volume_set *set, size_t number, enum severity severity)
{
    message(severity, volume_name(set->name, number).text,
            "this volume is damaged, out of order or from another archive");
    volume_file_at(set, number)->reported = true;
}

static bool report_wrong_sectors(struct volume_set *set, const struct doubt *doubt,
                                 enum severity severity)
{
    pps_survey_narrow_doubt(&set->survey, doubt);
    size_t wrong = 0;
    for (size_t number = doubt->first; number <= doubt->last; number++)
        wrong += volume_at(&set->table, number)->has_wrong_sector;
    /* Where nothing fits, the recovery records may be the foreign ones. */
    if (wrong == 0 || wrong > doubt->last - doubt->first)
        return false;
    for (size_t number = doubt->first; number <= doubt->last; number++)
        if (volume_at(&set->table, number)->has_wrong_sector)
            report_wrong(set, number, severity);
    return true;
}

static bool report_doubt(struct volume_set *set, const struct doubt *doubt, enum severity severity)
{
    for (size_t number = doubt->first; number <= doubt->last; number++)
        if (number > set->table.listed || volume_file_at(set, number)->reported)
            return false;
    if (doubt->first == doubt->last) {
        report_wrong(set, doubt->first, severity);
        return true;
    }
    if (report_wrong_sectors(set, doubt, severity))
        return true;
    const struct name_series series = name_series(set, doubt->first, doubt->last);
    if (doubt->likely)
        message(severity, volume_name(set->name, doubt->likely).text,
                "this volume is probably damaged, or belongs to another archive; the checksums "
                "that fail cover %s",
                series.text);
    else
        message(severity, set->name,
                "one of the volumes %s is damaged, out of order or from another archive; the "
                "checksums cannot tell which",
                series.text);
    /* A doubt shares its outer volumes with its neighbours, which must still be told. */
    volume_file_at(set, doubt->likely ? doubt->likely : doubt->first)->reported = true;
    return true;
}

bool report_volumes(struct volume_set *set, enum severity severity)
{
    bool any = false;
    for (size_t number = 1; number <= pps_survey_count(&set->survey); number++) {
        if (is_missing(set, number) && !set->missing_reported) {
            number = report_missing(set, number, severity);
            any = true;
        } else if (!is_missing(set, number) && !volume_file_at(set, number)->reported) {
            any |= volume_file_at(set, number)->reported = report_file(set, number, severity);
        }
    }
    set->missing_reported = true;
    for (size_t i = 0; i < set->survey.doubts.count; i++)
        any |= report_doubt(set, &set->survey.doubts.items[i], severity);
    return any;
}
