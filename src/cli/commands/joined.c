#include "cli/commands/joined.h"

#include "cli/output/message.h"

#include <inttypes.h>
#include <string.h>

/* Trailing data has no status of its own, so it is recognised by the message. */
static const char surplus[] = "other data follows";

/* Zeros may lie between two archives. */
static bool archive_starts_at(int fd, uint64_t position)
{
    struct file_head head;
    for (;;) {
        if (pps_descriptor_read_at(fd, head.bytes, sizeof head.bytes, position, &head.size))
            return false;
        size_t zeros = 0;
        while (zeros < head.size && head.bytes[zeros] == 0)
            zeros++;
        if (zeros == 0)
            return recognise_pps(&head);
        position += zeros;
    }
}

static void report(void *context, enum severity severity, const char *path, const char *cause)
{
    struct source *source = context;
    const char *archive = source->reporter.archive;
    const char *reads_on = option_applies(OPTION_IGNORE_ZEROS, source->reporter.arguments->command)
                               ? "-i"
                               : "'pps extract -i'";
    const bool is_surplus = !path && strstr(cause, surplus);
    const uint64_t end = is_surplus ? pps_reader_total(source->reader, PPS_TOTAL_SIZE) : 0;
    const bool can_look = end > 0 && source->seeks;
    if (can_look && archive_starts_at(source->fd, (uint64_t)source->file.tail.start + end)) {
        message(severity, archive,
                "another archive follows its end at byte %" PRIu64 "; %s reads that too", end,
                reads_on);
        source->reporter.observer.damaged = NULL; /* which would lead to advice to repair it */
        return;
    }
    message(severity, path ? path : archive, "%s", cause);
    if (is_surplus && !can_look)
        message(SEVERITY_NOTE, archive, "if that is another archive, %s reads it too", reads_on);
}

void joined_explain(struct source *source)
{
    if (!source->is_series && !source->volumes)
        source->reporter.observer.report = report;
}
