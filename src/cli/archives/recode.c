#include "cli/archives/recode.h"

#include "archive/api/program.h"
#include "cli/options/settings.h"
#include "cli/output/allocate.h"
#include "disk/common/entry_access.h"
#include "disk/common/entry_key.h"
#include "disk/common/visit.h"

struct live_version {
    uint64_t index;
    int64_t last_snapshot;
};

/* Every entry is added, so each has the same index for the reader and for the writer. */
struct recoding {
    pps_reader *reader;
    pps_writer *writer;
    const struct observer *reading, *writing;
    size_t snapshots, started;
    struct key_map owners; /* by entry_contents_key: the first version that has the contents */
    ARRAY(struct live_version) live;
};

/* The index of the entry whose contents this one is to share, or PPS_UNKNOWN. */
static int64_t find_original(struct recoding *self, const pps_entry *entry)
{
    if (self->snapshots == 0 || entry_type(entry) != PPS_TYPE_FILE)
        return entry_original(entry);
    const struct key key = entry_contents_key(entry);
    const uint64_t index = (uint64_t)entry_index(entry);
    uint64_t owner;
    if (key_map_get(&self->owners, key, &owner) && owner <= index)
        return owner < index ? (int64_t)owner : PPS_UNKNOWN;
    require_memory(key_map_put(&self->owners, key, index));
    return PPS_UNKNOWN;
}

static bool has_own_contents(void *context, const pps_entry *entry)
{
    return entry_type(entry) == PPS_TYPE_FILE && find_original(context, entry) == PPS_UNKNOWN;
}

static pps_status report_writing(const struct recoding *self, pps_status status)
{
    return observer_writer(self->writing, self->writer, status);
}

static pps_status write_piece(void *context, uint64_t offset, const void *data, uint64_t size)
{
    const struct recoding *self = context;
    (void)offset;
    return data ? report_writing(self, pps_writer_write(self->writer, data, (size_t)size)) : PPS_OK;
}

static int64_t number_at(const struct recoding *self, size_t place)
{
    return pps_snapshot_number(pps_reader_snapshot(self->reader, place), PPS_SNAPSHOT_NUMBER);
}

static pps_status start_snapshot(struct recoding *self)
{
    const int64_t number = number_at(self, self->started);
    pps_status status = pps_writer_start_snapshot_like(
        self->writer, pps_reader_snapshot(self->reader, self->started++));
    size_t kept = 0;
    for (size_t i = 0; i < self->live.count && status == PPS_OK; i++) {
        const struct live_version version = self->live.items[i];
        if (version.last_snapshot < number)
            continue;
        self->live.items[kept++] = version;
        status = pps_writer_repeat(self->writer, version.index);
    }
    self->live.count = kept;
    return report_writing(self, status);
}

/* Starts each snapshot up to the one with this number, since some may bring no new version. */
static pps_status reach_snapshot(struct recoding *self, int64_t number)
{
    pps_status status = PPS_OK;
    while (status == PPS_OK && self->started < self->snapshots &&
           number_at(self, self->started) <= number)
        status = start_snapshot(self);
    return status;
}

static pps_status recode_entry(struct recoding *self, const pps_entry *entry)
{
    pps_status status = reach_snapshot(self, pps_entry_number(entry, PPS_NUMBER_FIRST_SNAPSHOT));
    if (status != PPS_OK)
        return status;
    const struct live_version version = {(uint64_t)entry_index(entry),
                                         pps_entry_number(entry, PPS_NUMBER_LAST_SNAPSHOT)};
    require_memory(self->snapshots == 0 || ARRAY_PUSH(&self->live, version));
    observer_started(self->writing, entry);
    const int64_t original = find_original(self, entry);
    if (original != PPS_UNKNOWN)
        return report_writing(self,
                              pps_writer_add_duplicate(self->writer, entry, (uint64_t)original));
    status = report_writing(self, pps_writer_add(self->writer, entry));
    return status == PPS_OK && entry_type(entry) == PPS_TYPE_FILE
               ? visit_contents(self->reader, entry, write_piece, self, self->reading)
               : status;
}

static pps_status recode_entries(struct recoding *self)
{
    pps_reader_expect(self->reader, has_own_contents, self);
    pps_status status = PPS_OK;
    while (status == PPS_OK) {
        const pps_entry *entry;
        status = observer_reader(self->reading, self->reader, NULL,
                                 pps_reader_next(self->reader, &entry));
        if (status == PPS_OK)
            status = recode_entry(self, entry);
    }
    return status == PPS_END ? reach_snapshot(self, INT64_MAX) : status;
}

bool recode_archive(struct source *source, struct target *target)
{
    struct recoding self = {.reader = source->reader,
                            .reading = &source->reporter.observer,
                            .writing = &target->reporter.observer};
    pps_status status = pps_reader_snapshots(self.reader, &self.snapshots);
    if (status == PPS_OK && self.snapshots > 0)
        status = pps_reader_choose_snapshot(self.reader, PPS_ALL_SNAPSHOTS);
    if (observer_reader(self.reading, self.reader, NULL, status) != PPS_OK)
        return false;
    if (self.snapshots > 0) {
        pps_options *options = target->reporter.arguments->options;
        pps_reader_order_by_snapshot(self.reader);
        settings_set(options, PPS_OPTION_DUPLICATES, 1);
        target->writer = allocated(pps_writer_new_history(target_stream(target), options));
    }
    self.writer = self.snapshots > 0 ? target->writer : target_write(target);
    status = recode_entries(&self);
    key_map_free(&self.owners);
    ARRAY_FREE(&self.live);
    return status == PPS_OK;
}
