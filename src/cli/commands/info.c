#include "cli/archives/pass.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/commands/joined.h"
#include "cli/listing/wrappers.h"
#include "cli/options/encryption.h"
#include "cli/output/escape.h"
#include "cli/output/progress.h"
#include "cli/output/quantity.h"
#include "disk/common/entry_access.h"
#include "disk/common/visit.h"

#include <inttypes.h>

struct entry_counts {
    struct source source;
    uint64_t entries;
    uint64_t files;
    uint64_t folders;
    uint64_t links;
    uint64_t size;                     /* of the files, each hard-linked one counted once */
    uint64_t unwrapped[WRAPPER_KINDS]; /* files */
    size_t snapshots;
    const pps_snapshot *shown; /* whose entries are counted; null in a plain archive */
};

static pps_status count_entry(void *context, const pps_entry *entry)
{
    struct entry_counts *counts = context;
    pps_status status = source_skip(&counts->source, entry);
    pps_type type = entry_type(entry);
    int64_t size = entry_size(entry);
    counts->entries++;
    counts->files += type == PPS_TYPE_FILE;
    counts->folders += type == PPS_TYPE_DIRECTORY;
    counts->links += type == PPS_TYPE_SYMLINK || type == PPS_TYPE_HARDLINK;
    if (type == PPS_TYPE_FILE && size > 0 &&
        __builtin_add_overflow(counts->size, size, &counts->size))
        counts->size = UINT64_MAX;
    for (unsigned kind = 0; type == PPS_TYPE_FILE && kind < WRAPPER_KINDS; kind++)
        counts->unwrapped[kind] += entry_has_wrapper(entry, kind);
    return status;
}

static void print_size(const char *label, uint64_t size)
{
    printf("%-11s%s (%s)\n", label, format_size(size).text, format_bytes(size).text);
}

static void print_recovery(const pps_reader *reader)
{
    uint64_t percent = pps_reader_total(reader, PPS_TOTAL_RECOVERY);
    uint64_t unprotected = pps_reader_total(reader, PPS_TOTAL_UNPROTECTED);
    if (percent == 0)
        puts("Recovery:  none");
    else if (unprotected == 0)
        printf("Recovery:  %" PRIu64 "%%\n", percent);
    else
        printf("Recovery:  %" PRIu64 "%%, but not for %s; renew it with 'pps protect'\n", percent,
               format_size(unprotected).text);
}

static void print_methods(const pps_reader *reader)
{
    uint64_t size;
    uint64_t packed;
    double total = 0;
    for (size_t i = 0; pps_reader_method(reader, i, &size, &packed); i++)
        total += (double)size;
    if (total == 0)
        return;
    printf("\n%-10s %7s %11s %11s %6s\n", "Method", "Share", "Contents", "Packed", "Ratio");
    const char *name;
    for (size_t i = 0; (name = pps_reader_method(reader, i, &size, &packed)); i++)
        if (size > 0)
            printf("%-10s %6.1f%% %11s %11s %6.3f\n", name, 100 * (double)size / total,
                   format_size(size).text, format_size(packed).text, (double)packed / (double)size);
}

static void print_snapshots(const struct entry_counts *counts)
{
    if (!counts->shown)
        return;
    const pps_reader *reader = counts->source.reader;
    printf("Snapshots: %zu, numbered %" PRId64 " to %" PRId64
           "; entries and contents are those of %" PRId64 "\n",
           counts->snapshots, snapshot_number(pps_reader_snapshot(reader, 0)),
           snapshot_number(pps_reader_snapshot(reader, counts->snapshots - 1)),
           snapshot_number(counts->shown));
}

static void print_unwrapped(const struct entry_counts *counts)
{
    bool any = false;
    for (unsigned kind = 0; kind < WRAPPER_KINDS; kind++) {
        uint64_t files = counts->unwrapped[kind];
        if (files > 0)
            printf("%s%s in %" PRIu64 " file%s", any ? ", " : "Unwrapped: ", wrapper_name(kind),
                   files, files == 1 ? "" : "s");
        any |= files > 0;
    }
    if (any)
        putchar('\n');
}

static void print_json_stages(const struct entry_counts *counts)
{
    printf(",\"snapshots\":%zu,\"snapshot\":", counts->snapshots);
    if (counts->shown)
        printf("%" PRId64, snapshot_number(counts->shown));
    else
        fputs("null", stdout);
    for (unsigned kind = 0; kind < WRAPPER_KINDS; kind++)
        if (kind < ALWAYS_COUNTED_WRAPPERS || counts->unwrapped[kind] > 0)
            printf("%s\"%s\":%" PRIu64, kind ? "," : ",\"unwrapped\":{", wrapper_name(kind),
                   counts->unwrapped[kind]);
    putchar('}');
}

static void print_heading(const struct source *source)
{
    fputs("Archive:   ", stdout);
    print_escaped(stdout, source->reporter.archive);
    putchar('\n');
    if (pps_reader_total(source->reader, PPS_TOTAL_ENCRYPTED))
        printf("Encrypted: yes%s\n",
               encryption_is_keyless() ? "; its entries need the passphrase" : "");
}

/* What can be told of an encrypted archive without its passphrase. */
static void print_locked(const struct source *source, bool as_json)
{
    const pps_reader *reader = source->reader;
    const uint64_t packed = pps_reader_total(reader, PPS_TOTAL_SIZE);
    if (as_json) {
        printf("{\"packed\":%" PRIu64 ",\"recovery\":%" PRIu64 ",\"unprotected\":%" PRIu64
               ",\"encrypted\":true}\n",
               packed, pps_reader_total(reader, PPS_TOTAL_RECOVERY),
               pps_reader_total(reader, PPS_TOTAL_UNPROTECTED));
        return;
    }
    print_heading(source);
    print_size("Packed:", packed);
    print_recovery(reader);
}

static void print_text(const struct entry_counts *counts)
{
    const pps_reader *reader = counts->source.reader;
    uint64_t packed = pps_reader_total(reader, PPS_TOTAL_SIZE);
    print_heading(&counts->source);
    print_snapshots(counts);
    printf("Entries:   %" PRIu64 " (files %" PRIu64 ", folders %" PRIu64 ", links %" PRIu64
           ", others %" PRIu64 ")\n",
           counts->entries, counts->files, counts->folders, counts->links,
           counts->entries - counts->files - counts->folders - counts->links);
    print_size("Contents:", counts->size);
    print_size("Packed:", packed);
    if (counts->size > 0)
        printf("Ratio:     %.3f (%.3f bits per byte)\n", (double)packed / (double)counts->size,
               8 * (double)packed / (double)counts->size);
    printf("Blocks:    %" PRIu64 "\n", pps_reader_total(reader, PPS_TOTAL_BLOCKS));
    printf("Memory:    %s a thread, at most, to extract\n",
           format_size(pps_reader_total(reader, PPS_TOTAL_MEMORY)).text);
    print_recovery(reader);
    print_unwrapped(counts);
    print_methods(reader);
}

static void print_json(const struct entry_counts *counts)
{
    const pps_reader *reader = counts->source.reader;
    uint64_t packed = pps_reader_total(reader, PPS_TOTAL_SIZE);
    printf("{\"entries\":%" PRIu64 ",\"files\":%" PRIu64 ",\"folders\":%" PRIu64
           ",\"links\":%" PRIu64 ",\"size\":%" PRIu64 ",\"packed\":%" PRIu64 ",\"ratio\":",
           counts->entries, counts->files, counts->folders, counts->links, counts->size, packed);
    if (counts->size > 0)
        printf("%.6f", (double)packed / (double)counts->size);
    else
        fputs("null", stdout);
    printf(",\"blocks\":%" PRIu64 ",\"memory\":%" PRIu64 ",\"recovery\":%" PRIu64
           ",\"unprotected\":%" PRIu64 ",\"methods\":[",
           pps_reader_total(reader, PPS_TOTAL_BLOCKS), pps_reader_total(reader, PPS_TOTAL_MEMORY),
           pps_reader_total(reader, PPS_TOTAL_RECOVERY),
           pps_reader_total(reader, PPS_TOTAL_UNPROTECTED));
    const char *name;
    uint64_t size;
    for (size_t i = 0; (name = pps_reader_method(reader, i, &size, &packed)); i++)
        printf("%s{\"method\":\"%s\",\"size\":%" PRIu64 ",\"packed\":%" PRIu64 "}", i ? "," : "",
               name, size, packed);
    putchar(']');
    print_json_stages(counts);
    printf(",\"encrypted\":%s}\n",
           pps_reader_total(reader, PPS_TOTAL_ENCRYPTED) ? "true" : "false");
}

void command_info(const struct arguments *arguments)
{
    struct entry_counts counts = {0};
    struct source *source = &counts.source;
    source_open(source, arguments, arguments->named[0], SOURCE_ONE_PASS);
    source->concern = CONCERN_ALL_SNAPSHOTS;
    joined_explain(source);
    pps_reader *reader = source_read_with_progress(source);
    counts.snapshots = snapshots_count(source);
    if (counts.snapshots > 0)
        counts.shown = source->snapshot ? snapshots_find(source, source->snapshot)
                                        : pps_reader_snapshot(reader, counts.snapshots - 1);
    const pps_status status = visit_entries(reader, (struct selection){0}, count_entry, &counts,
                                            &source->reporter.observer);
    progress_finish(false);
    if (status == PPS_OK) {
        source_note_unfinished(source);
        if (pps_reader_total(reader, PPS_TOTAL_ENCRYPTED) && encryption_is_keyless())
            print_locked(source, arguments->given[OPTION_JSON]);
        else if (arguments->given[OPTION_JSON])
            print_json(&counts);
        else
            print_text(&counts);
    }
    source_close(source);
}
