/* Lists the snapshots of the archive on standard input, each with its number of files and label.
 *
 *     cc history.c $(pkg-config --cflags --libs libpps) -o history
 *     ./history < home.pps */
#include <pps.h>

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static int read_from(void *file, void *data, size_t size, size_t *delivered)
{
    *delivered = fread(data, 1, size, file);
    return ferror((FILE *)file) ? errno : 0;
}

int main(void)
{
    pps_stream *stream = pps_stream_new(stdin, read_from, NULL, NULL);
    pps_reader *reader = stream ? pps_reader_new(stream, NULL) : NULL;
    size_t count = 0;
    const pps_status status = reader ? pps_reader_snapshots(reader, &count) : PPS_ERROR_MEMORY;
    /* A damaged archive still has the snapshots that were counted. */
    for (size_t i = 0; i < count; i++) {
        const pps_snapshot *snapshot = pps_reader_snapshot(reader, i);
        printf("%" PRId64 "\t%" PRId64 "\t%s\n", pps_snapshot_number(snapshot, PPS_SNAPSHOT_NUMBER),
               pps_snapshot_number(snapshot, PPS_SNAPSHOT_FILES), pps_snapshot_label(snapshot));
    }
    if (status != PPS_OK)
        (void)fprintf(stderr, "history: %s\n",
                      reader ? pps_reader_message(reader) : pps_status_message(status));
    pps_reader_free(reader);
    pps_stream_free(stream);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        perror("history");
        return EXIT_FAILURE;
    }
    return status == PPS_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
