/* Writes an archive of the named files to standard output.
 *
 *     cc pack.c $(pkg-config --cflags --libs libpps) -o pack
 *     ./pack notes.txt draft.txt > texts.pps */
#include <pps.h>

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* The entry's size stays unknown, so the writer takes whatever the file holds. */
static pps_status add_file(pps_writer *writer, pps_entry *entry, const char *path)
{
    FILE *file = fopen(path, "rb");
    pps_status status = file ? pps_entry_set_text(entry, PPS_TEXT_PATH, path) : PPS_ERROR_IO;
    if (status == PPS_OK)
        status = pps_writer_add(writer, entry);
    while (status == PPS_OK && !feof(file)) {
        char chunk[16384];
        const size_t size = fread(chunk, 1, sizeof chunk, file);
        status = ferror(file) ? PPS_ERROR_IO : pps_writer_write(writer, chunk, size);
    }
    if (!file || ferror(file))
        perror(path);
    if (file)
        (void)fclose(file);
    return status;
}

int main(int argc, char **argv)
{
    pps_stream *stream = pps_stream_new_descriptor(STDOUT_FILENO);
    pps_writer *writer = stream ? pps_writer_new(stream, NULL) : NULL;
    pps_entry *entry = pps_entry_new();
    pps_status status = writer && entry ? PPS_OK : PPS_ERROR_MEMORY;
    for (int i = 1; i < argc && status == PPS_OK; i++)
        status = add_file(writer, entry, argv[i]);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    if (status != PPS_OK) {
        const char *cause = writer ? pps_writer_message(writer) : "";
        (void)fprintf(stderr, "pack: %s\n", *cause ? cause : pps_status_message(status));
    }
    pps_entry_free(entry);
    pps_writer_free(writer);
    pps_stream_free(stream);
    return status == PPS_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
