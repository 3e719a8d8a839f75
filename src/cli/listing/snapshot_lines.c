#include "cli/listing/snapshot_lines.h"

#include "cli/output/escape.h"
#include "cli/output/quantity.h"

#include <inttypes.h>

static const char *shown_label(const pps_snapshot *snapshot)
{
    return *pps_snapshot_label(snapshot) ? pps_snapshot_label(snapshot) : "-";
}

static const char *shown_host(const pps_snapshot *snapshot)
{
    return *pps_snapshot_host(snapshot) ? pps_snapshot_host(snapshot) : "-";
}

static int count_characters(const char *text)
{
    int count = 0;
    for (; *text; text++)
        count += (*text & 0xC0) != 0x80; /* not the continuation of a UTF-8 character */
    return count;
}

static int count_digits(const pps_snapshot *snapshot, pps_snapshot_field field)
{
    return snprintf(NULL, 0, "%" PRId64, pps_snapshot_number(snapshot, field));
}

static void widen(int *width, int needed)
{
    if (needed > *width)
        *width = needed;
}

struct snapshot_columns snapshot_lines_measure(const pps_reader *reader)
{
    struct snapshot_columns columns = {0};
    const pps_snapshot *snapshot;
    for (size_t i = 0; (snapshot = pps_reader_snapshot(reader, i)); i++) {
        widen(&columns.number, count_digits(snapshot, PPS_SNAPSHOT_NUMBER));
        widen(&columns.label, count_characters(shown_label(snapshot)));
        widen(&columns.host, count_characters(shown_host(snapshot)));
        widen(&columns.files, count_digits(snapshot, PPS_SNAPSHOT_FILES));
    }
    return columns;
}

/* What only a folder archive records. */
static void print_origin(const pps_snapshot *snapshot, int host_width)
{
    if (!*pps_snapshot_id(snapshot))
        return;
    printf("  %.*s  ", SHOWN_ID_DIGITS, pps_snapshot_id(snapshot));
    print_escaped(stdout, shown_host(snapshot));
    if (host_width > 0)
        printf("%*s", host_width - count_characters(shown_host(snapshot)), "");
}

void snapshot_lines_print(const pps_snapshot *snapshot, struct snapshot_columns columns,
                          const char *remark)
{
    int64_t files = pps_snapshot_number(snapshot, PPS_SNAPSHOT_FILES);
    printf("%-*" PRId64 "  %s  ", columns.number,
           pps_snapshot_number(snapshot, PPS_SNAPSHOT_NUMBER),
           format_time(pps_snapshot_number(snapshot, PPS_SNAPSHOT_TIME), "%Y-%m-%d %H:%M:%S").text);
    print_escaped(stdout, shown_label(snapshot));
    printf("%*s  %*" PRId64 " %-5s  %10s added",
           columns.label - count_characters(shown_label(snapshot)), "", columns.files, files,
           files == 1 ? "file" : "files",
           format_size((uint64_t)pps_snapshot_number(snapshot, PPS_SNAPSHOT_ADDED)).text);
    print_origin(snapshot, remark ? columns.host : 0);
    fputs(remark ? "  " : "", stdout);
    print_escaped(stdout, remark ? remark : "");
    putchar('\n');
}

void snapshot_lines_print_members(FILE *out, const pps_snapshot *snapshot)
{
    fprintf(out, "\"number\":%" PRId64 ",\"time\":%" PRId64 ",",
            pps_snapshot_number(snapshot, PPS_SNAPSHOT_NUMBER),
            pps_snapshot_number(snapshot, PPS_SNAPSHOT_TIME));
    if (*pps_snapshot_label(snapshot))
        print_json_text(out, "label", pps_snapshot_label(snapshot));
    else
        fputs("\"label\":null", out);
    fprintf(out,
            ",\"entries\":%" PRId64 ",\"files\":%" PRId64 ",\"size\":%" PRId64
            ",\"added\":%" PRId64,
            pps_snapshot_number(snapshot, PPS_SNAPSHOT_ENTRIES),
            pps_snapshot_number(snapshot, PPS_SNAPSHOT_FILES),
            pps_snapshot_number(snapshot, PPS_SNAPSHOT_SIZE),
            pps_snapshot_number(snapshot, PPS_SNAPSHOT_ADDED));
    if (*pps_snapshot_id(snapshot)) {
        fprintf(out, ",\"id\":\"%s\",", pps_snapshot_id(snapshot));
        print_json_text(out, "host", pps_snapshot_host(snapshot));
    }
}
