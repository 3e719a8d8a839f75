#include "cli/archives/snapshot_preview.h"

#include "cli/archives/folder.h"
#include "cli/archives/pass.h"
#include "cli/archives/snapshots.h"
#include "cli/listing/tree_order.h"
#include "cli/output/allocate.h"
#include "cli/output/escape.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/quantity.h"
#include "cli/selection/gather.h"
#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "sys/file_status.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

enum outcome {
    OUTCOME_NEW,
    OUTCOME_CHANGED,
    OUTCOME_DELETED,
    OUTCOME_UNCHANGED,
    OUTCOME_COUNT
};

static const char *const outcome_names[OUTCOME_COUNT] = {"new", "changed", "deleted", "unchanged"};

struct preview {
    struct source source;
    bool is_open;             /* until the first name tells which snapshot to compare with */
    struct tree_order names;  /* each with its outcome */
    struct key_map by_name;   /* to an index among those */
    ARRAY(uint64_t) metadata; /* a hash for each that the snapshot has */
    uint64_t size;            /* of the files that are new or changed */
};

static uint64_t hash_metadata(const struct entry_facts *facts)
{
    const int64_t fields[] = {facts->type,
                              facts->type == PPS_TYPE_FILE ? facts->size : 0,
                              facts->mode & ALLPERMS,
                              facts->seconds,
                              facts->nanoseconds,
                              facts->uid,
                              facts->gid};
    return key_of_bytes(fields, sizeof fields, 0).low;
}

static void add_name(struct preview *preview, const char *name, enum outcome outcome)
{
    require_memory(key_map_put(&preview->by_name, key_of_text(name), preview->names.list.count));
    tree_order_add(&preview->names, name, outcome);
}

static pps_status take_stored(void *context, const pps_entry *entry)
{
    struct preview *preview = context;
    const struct entry_facts facts = {
        .type = entry_type(entry) == PPS_TYPE_HARDLINK ? PPS_TYPE_FILE : entry_type(entry),
        .size = entry_size(entry),
        .mode = (mode_t)pps_entry_number(entry, PPS_NUMBER_MODE),
        .seconds = pps_entry_number(entry, PPS_NUMBER_MTIME),
        .nanoseconds = pps_entry_number(entry, PPS_NUMBER_MTIME_NANOSECONDS),
        .uid = pps_entry_number(entry, PPS_NUMBER_UID),
        .gid = pps_entry_number(entry, PPS_NUMBER_GID)};
    add_name(preview, entry_path(entry), OUTCOME_DELETED);
    require_memory(ARRAY_PUSH(&preview->metadata, hash_metadata(&facts)));
    return PPS_OK;
}

/* As the writer of a folder chooses: this host's last snapshot of the path, or else its last. */
static const pps_snapshot *find_followed(struct source *source, const char *path)
{
    const struct host_name host = folder_host(source->reporter.arguments);
    const pps_snapshot *last = NULL;
    source_read(source);
    for (size_t end = snapshots_count(source); end > 0; end--) {
        const pps_snapshot *snapshot = pps_reader_snapshot(source->reader, end - 1);
        if (strcmp(pps_snapshot_host(snapshot), host.text) != 0)
            continue;
        if (pps_snapshot_covers(snapshot, path))
            return snapshot;
        last = last ? last : snapshot;
    }
    return last;
}

static void read_followed(struct preview *preview, const char *path)
{
    struct source *source = &preview->source;
    if (!preview->is_open)
        return;
    preview->is_open = false;
    const pps_snapshot *followed = source->is_folder ? find_followed(source, path) : NULL;
    if (followed)
        source->latest = snapshot_key_of(followed);
    if ((followed || !source->is_folder) &&
        visit_entries(source_read(source), (struct selection){0}, take_stored, preview,
                      &source->reporter.observer) != PPS_OK)
        give_up();
    source_close(source);
}

/* Without a status, as for a stream, it counts as changed. */
static void take_found(void *context, const char *name, const struct stat *status)
{
    struct preview *preview = context;
    struct entry_facts facts = {0};
    read_followed(preview, name);
    if (status) {
        facts = (struct entry_facts){.size = status->st_size,
                                     .mode = status->st_mode,
                                     .seconds = status->st_mtim.tv_sec,
                                     .nanoseconds = status->st_mtim.tv_nsec,
                                     .uid = status->st_uid,
                                     .gid = status->st_gid};
        type_of_mode(status->st_mode, &facts.type);
    }
    uint64_t index;
    bool is_same = false;
    if (!key_map_get(&preview->by_name, key_of_text(name), &index)) {
        add_name(preview, name, OUTCOME_NEW);
    } else if (index < preview->metadata.count) {
        is_same = status && preview->metadata.items[index] == hash_metadata(&facts);
        preview->names.list.items[index].value = is_same ? OUTCOME_UNCHANGED : OUTCOME_CHANGED;
    }
    preview->size += !is_same && facts.type == PPS_TYPE_FILE ? (uint64_t)facts.size : 0;
}

static void open_archive(struct preview *preview, const struct arguments *arguments,
                         void (*check)(struct source *archive))
{
    const char *path = arguments->named[0];
    if (is_standard_stream(path))
        fatal(NULL, "cannot change an archive on standard input; name a file");
    if (is_folder_archive(path) && folder_is_empty(path))
        return;
    if (!is_folder_archive(path))
        volumes_refuse_change(path);
    struct stat status;
    if (stat(path, &status) != 0 ? errno == ENOENT : S_ISREG(status.st_mode) && status.st_size == 0)
        return;
    source_open(&preview->source, arguments, path, SOURCE_SEEKS);
    source_read(&preview->source);
    source_unlock(&preview->source);
    check(&preview->source);
    preview->is_open = true;
}

static void print_preview(struct preview *preview, const struct arguments *arguments)
{
    const bool is_json = arguments->given[OPTION_JSON];
    uint64_t counts[OUTCOME_COUNT] = {0};
    const char *separator = "";
    tree_order_sort(&preview->names);
    fputs(is_json ? "{\"dry_run\":true,\"changes\":[" : "", stdout);
    for (size_t i = 0; i < preview->names.list.count; i++) {
        const enum outcome outcome = (enum outcome)preview->names.list.items[i].value;
        const char *name = tree_order_name(&preview->names, &preview->names.list.items[i]);
        counts[outcome]++;
        if (outcome == OUTCOME_UNCHANGED && !arguments->given[OPTION_VERBOSE])
            continue;
        if (is_json) {
            printf("%s{\"change\":\"%s\",", separator, outcome_names[outcome]);
            print_json_text(stdout, "path", name);
        } else {
            printf("%-9s  ", outcome_names[outcome]);
            print_escaped(stdout, name);
        }
        putchar(is_json ? '}' : '\n');
        separator = ",";
    }
    if (!is_json) {
        message(SEVERITY_NOTE, arguments->named[0],
                "would get %" PRIu64 " new and %" PRIu64 " changed entries, of %s together",
                counts[OUTCOME_NEW], counts[OUTCOME_CHANGED], format_size(preview->size).text);
        return;
    }
    putchar(']');
    for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++)
        printf(",\"%s\":%" PRIu64, outcome_names[outcome], counts[outcome]);
    printf(",\"changed_size\":%" PRIu64 "}\n", preview->size);
}

void snapshot_preview(const struct arguments *arguments, void (*check)(struct source *archive))
{
    const char *path = arguments->named[0];
    struct preview preview = {0};
    struct reporter reporter;
    struct gathering gathering;
    open_archive(&preview, arguments, check);
    reporter_init(&reporter, arguments, path);
    if (gather(&gathering, &reporter, &(struct gather_output){path, -1, NULL}, NULL) &&
        scan_preview(gathering.scan, take_found, &preview) == PPS_OK) {
        for (size_t i = 0; i < gathering.streams.list.count; i++)
            take_found(&preview, gathering.streams.list.items[i].name, NULL);
        read_followed(&preview, "");
        progress_finish(false);
        print_preview(&preview, arguments);
    }
    if (preview.is_open)
        source_close(&preview.source);
    gathering_free(&gathering);
    ARRAY_FREE(&preview.metadata);
    key_map_free(&preview.by_name);
    tree_order_free(&preview.names);
}
