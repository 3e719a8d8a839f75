/* Prints each entry of the archive on standard input: its name, then its contents.
 *
 *     cc show.c $(pkg-config --cflags --libs libpps) -o show
 *     ./show < texts.pps */
#include <pps.h>

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static pps_status show_entry(pps_reader *reader, const pps_entry *entry)
{
    char chunk[16384];
    size_t size;
    pps_status status;
    printf("== %s\n", pps_entry_text(entry, PPS_TEXT_PATH));
    while ((status = pps_reader_read(reader, chunk, sizeof chunk, &size)) == PPS_OK && size > 0)
        (void)fwrite(chunk, 1, size, stdout); /* main checks the stream */
    return status;
}

int main(void)
{
    pps_stream *stream = pps_stream_new_descriptor(STDIN_FILENO);
    pps_reader *reader = stream ? pps_reader_new(stream, NULL) : NULL;
    pps_status status = reader ? PPS_OK : PPS_ERROR_MEMORY;
    if (reader)
        pps_reader_expect(reader, NULL, NULL);
    const pps_entry *entry;
    while (status == PPS_OK && (status = pps_reader_next(reader, &entry)) == PPS_OK)
        status = show_entry(reader, entry);
    if (status != PPS_END)
        (void)fprintf(stderr, "show: %s\n",
                      reader ? pps_reader_message(reader) : pps_status_message(status));
    pps_reader_free(reader);
    pps_stream_free(stream);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        perror("show");
        return EXIT_FAILURE;
    }
    return status == PPS_END ? EXIT_SUCCESS : EXIT_FAILURE;
}
