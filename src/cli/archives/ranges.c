#include "cli/archives/ranges.h"

#include "archive/api/program.h"
#include "archive/api/program_inodes.h"
#include "cli/archives/pass.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "disk/common/entry_access.h"

enum {
    PIECE_SIZE = 1 << 17,
    READ_AHEAD_PER_THREAD = 32 << 20,
    MEMBERS_AHEAD_PER_THREAD = 4
};

struct printer {
    const struct arguments *arguments;
    const struct observer *observer;
    const index_array *indices;
    pps_file *file, *later_file;
    size_t next_to_prefetch; /* among the indices */
    uint64_t offset, length;
    uint64_t allowance, written;
};

uint64_t ranges_read_ahead(const struct arguments *arguments)
{
    return arguments->number[OPTION_THREADS] * READ_AHEAD_PER_THREAD;
}

/* Where the size is lost with the entry's end, it is 0. */
static uint64_t size_of_range(const struct printer *self, const pps_file *file)
{
    const int64_t size = entry_size(pps_file_entry(file));
    const uint64_t rest =
        size > 0 && (uint64_t)size > self->offset ? (uint64_t)size - self->offset : 0;
    return rest < self->length ? rest : self->length;
}

static bool prefetch(const struct printer *self, pps_file *file, uint64_t done)
{
    const uint64_t size = size_of_range(self, file), limit = ranges_read_ahead(self->arguments);
    const uint64_t rest = size > done ? size - done : 0;
    return pps_file_prefetch(file, self->offset + done, rest < limit ? rest : limit) &&
           rest <= limit;
}

static void prefetch_members(struct printer *self, size_t current)
{
    const uint64_t reach = self->arguments->number[OPTION_THREADS] * MEMBERS_AHEAD_PER_THREAD;
    size_t *next = &self->next_to_prefetch;
    for (*next = *next > current ? *next : current + 1;
         *next < self->indices->count && *next - current <= reach; ++*next)
        if (pps_file_open_index(self->later_file, self->indices->items[*next]) != PPS_OK ||
            !prefetch(self, self->later_file, 0))
            return;
}

static pps_status report(const struct printer *self, const char *path, pps_status status)
{
    if (status == PPS_OK)
        return PPS_OK;
    observer_report(self->observer, SEVERITY_ERROR, path, "%s", pps_file_message(self->file));
    if (status_is_loss(status) && self->observer->damaged)
        self->observer->damaged(self->observer->context);
    return status;
}

static pps_status print_member(struct printer *self, size_t place)
{
    pps_status status = pps_file_open_index(self->file, self->indices->items[place]);
    if (status != PPS_OK)
        return report(self, NULL, status);
    const pps_entry *entry = pps_file_entry(self->file);
    observer_started(self->observer, entry);
    uint64_t allowance = self->allowance;
    status =
        visit_spend(&allowance, size_of_range(self, self->file), entry_path(entry), self->observer);
    uint8_t piece[PIECE_SIZE];
    size_t size = 1;
    for (uint64_t done = 0; status == PPS_OK && size > 0; done += size) {
        if (prefetch(self, self->file, done))
            prefetch_members(self, place);
        const pps_status outcome = pps_file_read(self->file, self->offset + done, piece,
                                                 at_most(self->length - done, sizeof piece), &size);
        if (visit_spend(&self->allowance, size, entry_path(entry), self->observer) != PPS_OK)
            return PPS_ERROR_LIMIT;
        const int error = pps_descriptor_write(STDOUT_FILENO, piece, size);
        if (error) {
            message_errno("standard output", "write", error);
            return PPS_ERROR_IO;
        }
        self->written += size;
        progress_report(self->written, 0);
        status = report(self, entry_path(entry), outcome);
    }
    return status;
}

static void start_progress(const struct printer *self, const char *archive)
{
    struct progress_total total = {0};
    for (size_t i = 0; i < self->indices->count; i++)
        if (pps_file_open_index(self->file, self->indices->items[i]) == PPS_OK)
            total.contents += size_of_range(self, self->file);
    progress_start(archive, false, total);
}

void ranges_print(struct source *source, struct selection selection, const index_array *indices)
{
    const struct arguments *arguments = source->reporter.arguments;
    /* The library would count whole blocks, and the bar is for the bytes that were asked for. */
    pps_options_set_progress(arguments->options, NULL, NULL);
    pps_reader *reader = source_read(source);
    source->reporter.names = stderr;
    pps_status status;
    do
        status = pps_reader_index_selected(reader, selection.select, selection.context);
    while (status_is_loss(status));
    if (observer_reader(&source->reporter.observer, reader, NULL, status) != PPS_OK)
        return;
    struct printer self = {
        .arguments = arguments,
        .observer = &source->reporter.observer,
        .indices = indices,
        .file = allocated(pps_file_new(reader)),
        .later_file = allocated(pps_file_new(reader)),
        .offset = arguments->number[OPTION_OFFSET],
        .length = arguments->given[OPTION_LENGTH] ? arguments->number[OPTION_LENGTH] : UINT64_MAX,
        .allowance = arguments_max_output(arguments)};
    if (progress_suits_output())
        start_progress(&self, source->reporter.archive);
    for (size_t place = 0; place < indices->count && status == PPS_OK; place++)
        status = print_member(&self, place);
    pps_file_free(self.file);
    pps_file_free(self.later_file);
}
