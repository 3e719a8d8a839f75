#include "cli/archives/snapshots.h"

#include "archive/api/program.h"
#include "cli/output/message.h"
#include "cli/output/quantity.h"

#include <stdlib.h>
#include <string.h>

enum {
    MIN_ID_DIGITS = 6 /* fewer might be a mistyped number or label */
};

/* How many snapshots there are up to the newest that has this label. */
static size_t count_to_label(const pps_reader *reader, size_t count, const char *label)
{
    while (count > 0 &&
           strcmp(pps_snapshot_label(pps_reader_snapshot(reader, count - 1)), label) != 0)
        count--;
    return *label ? count : 0;
}

bool snapshots_means_latest(const pps_reader *reader, size_t count, const char *name)
{
    return !name || (strcmp(name, "latest") == 0 && count_to_label(reader, count, name) == 0);
}

/* A snapshot that is asked for by its label, or as the latest, may itself be the lost one. */
static bool minds_loss(const struct source *source, size_t count)
{
    const char *name = source->snapshot;
    if (count == 0 || source->concern != CONCERN_ONE_SNAPSHOT)
        return count == 0 || source->concern == CONCERN_ALL_SNAPSHOTS;
    const size_t labelled = name ? count_to_label(source->reader, count, name) : 0;
    if (!name || snapshots_means_latest(source->reader, count, name))
        return pps_reader_may_lack_snapshots(source->reader, count);
    if (is_snapshot_number(name) ||
        (labelled == 0 && source->is_folder && !name[strspn(name, "0123456789abcdef-")]))
        return false;
    return pps_reader_may_lack_snapshots(source->reader, labelled);
}

size_t snapshots_count(struct source *source)
{
    size_t count;
    pps_status status = pps_reader_snapshots(source->reader, &count);
    const bool is_loss = status_is_loss(status);
    const bool is_news = is_loss && !source->told_snapshot_loss;
    if (status == PPS_ERROR_MEMORY || (is_news && minds_loss(source, count)))
        observer_reader(&source->reporter.observer, source->reader, NULL, status);
    else if (is_news)
        message(SEVERITY_NOTE, source->reporter.archive, "%s", pps_reader_message(source->reader));
    if (status == PPS_ERROR_MEMORY)
        give_up();
    source->told_snapshot_loss |= is_loss;
    return count;
}

size_t snapshots_require(struct source *source)
{
    size_t count = snapshots_count(source);
    if (count > 0)
        return count;
    pps_status status = pps_reader_snapshots(source->reader, &count);
    if (source->told_snapshot_loss ||
        observer_reader(&source->reporter.observer, source->reader, NULL, status) != PPS_OK)
        give_up();
    fatal(source->reporter.archive,
          "holds no snapshots; 'pps snapshot' makes an archive that does");
}

bool is_snapshot_number(const char *name)
{
    return *name && !name[strspn(name, "0123456789")];
}

static const pps_snapshot *find_number(struct source *source, const char *digits)
{
    size_t count = snapshots_require(source);
    uint64_t number;
    if (!parse_count(digits, "", &number) || number > INT64_MAX)
        return NULL;
    const size_t index = snapshots_index(source->reader, count, (int64_t)number);
    const pps_snapshot *snapshot = pps_reader_snapshot(source->reader, index);
    const pps_snapshot *next = pps_reader_snapshot(source->reader, index + 1);
    if (next && snapshot_number(next) == (int64_t)number)
        fatal(source->reporter.archive,
              "has several snapshots with the number %s; name one by its id, such as %.8s or %.8s",
              digits, pps_snapshot_id(snapshot), pps_snapshot_id(next));
    return snapshot && snapshot_number(snapshot) == (int64_t)number ? snapshot : NULL;
}

static const pps_snapshot *find_id(struct source *source, const char *start)
{
    const pps_snapshot *found = NULL, *snapshot;
    for (size_t i = 0;
         strlen(start) >= MIN_ID_DIGITS && (snapshot = pps_reader_snapshot(source->reader, i));
         i++) {
        if (strncmp(pps_snapshot_id(snapshot), start, strlen(start)) != 0)
            continue;
        if (found)
            fatal(source->reporter.archive,
                  "has several snapshots whose id starts with %s; 'pps history --json' gives the "
                  "whole ids",
                  start);
        found = snapshot;
    }
    return found;
}

/* NUMBER-ID, as snapshot_name_at gives it. It stays valid once the number is no longer shared. */
static const pps_snapshot *find_number_and_id(struct source *source, const char *name)
{
    char *rest;
    const int64_t number = strtoll(name, &rest, 10);
    const pps_snapshot *snapshot = *rest == '-' ? find_id(source, rest + 1) : NULL;
    return snapshot && snapshot_number(snapshot) == number ? snapshot : NULL;
}

const pps_snapshot *snapshots_find_label(struct source *source, const char *label)
{
    const size_t count = count_to_label(source->reader, snapshots_require(source), label);
    return count > 0 ? pps_reader_snapshot(source->reader, count - 1) : NULL;
}

const pps_snapshot *snapshots_find(struct source *source, const char *name)
{
    const size_t count = snapshots_require(source);
    if (snapshots_means_latest(source->reader, count, name))
        return pps_reader_snapshot(source->reader, count - 1);
    bool is_number = is_snapshot_number(name);
    const pps_snapshot *snapshot =
        is_number ? find_number(source, name) : snapshots_find_label(source, name);
    if (!snapshot)
        snapshot = strchr(name, '-') ? find_number_and_id(source, name) : find_id(source, name);
    if (!snapshot)
        fatal(source->reporter.archive,
              is_number ? "has no snapshot %s; 'pps history' lists those that it has"
                        : "has no snapshot labelled '%s'; 'pps history' lists those that it has",
              name);
    return snapshot;
}

static void require_choice(struct source *source, pps_status status)
{
    if (observer_reader(&source->reporter.observer, source->reader, NULL, status) != PPS_OK)
        give_up();
}

void snapshots_choose(struct source *source, struct snapshot_key key)
{
    require_choice(source, *key.id ? pps_reader_choose_snapshot_id(source->reader, key.id)
                                   : pps_reader_choose_snapshot(source->reader, key.number));
}

void snapshots_choose_all(struct source *source)
{
    require_choice(source, pps_reader_choose_snapshot(source->reader, PPS_ALL_SNAPSHOTS));
}

void snapshots_choose_history(struct source *source)
{
    require_choice(source, pps_reader_choose_history(source->reader));
}

const pps_entry *snapshots_revisit(struct source *source, uint64_t index)
{
    const pps_entry *entry = NULL;
    pps_status status = pps_reader_seek(source->reader, index);
    if (status == PPS_OK)
        status = pps_reader_next(source->reader, &entry);
    require_choice(source, status);
    return entry;
}
