#include "interop/import/probe.h"

#include "interop/common/tar_header.h"
#include "util/compiler.h"

#include <string.h>

static const struct {
    const char *magic;
    enum archive_kind kind;
    size_t offset;
} signatures[] = {
    {"07070", KIND_CPIO, 0},
    {"\xc7\x71", KIND_CPIO, 0},
    {"\x71\xc7", KIND_CPIO, 0},
    {"PK\3\4", KIND_ZIP, 0},
    {"PK\5\6", KIND_ZIP, 0},
    {"PK\7\10", KIND_ZIP, 0},
    {"PK00PK", KIND_ZIP, 0},
    {"7z\xbc\xaf\x27\x1c", KIND_7ZIP, 0},
    {"Rar!\x1a\7\1", KIND_RAR5, 0},
    {"Rar!\x1a\7", KIND_RAR4, 0},
    {"MSCF", KIND_CAB, 0},
    {"!<arch>\n", KIND_OTHER, 0},
    {"xar!", KIND_XAR, 0},
    {"WARC/", KIND_OTHER, 0},
    {"-lh", KIND_OTHER, 2},
    {"-lz", KIND_OTHER, 2},
    {"Salted__", KIND_ENCRYPTED, 0},
    {"age-encryption.org/", KIND_ENCRYPTED, 0},
    {"-----BEGIN AGE ENCRYPTED", KIND_ENCRYPTED, 0},
    {"-----BEGIN PGP MESSAGE", KIND_ENCRYPTED, 0},
    {"\x8c\x0d\4", KIND_ENCRYPTED, 0},
    {"\x85\1\x0c\3", KIND_ENCRYPTED, 0},
    {"\x85\1\x8c\3", KIND_ENCRYPTED, 0},
    {"\x85\2\x0c\3", KIND_ENCRYPTED, 0},
    {"\x84\x5e\3", KIND_ENCRYPTED, 0},
    {"ustar", KIND_TAR, offsetof(struct tar_header, magic)}, /* with a damaged first header */
    {"MZ", KIND_PROGRAM, 0},
    {"\177ELF", KIND_PROGRAM, 0},
    {"#!", KIND_PROGRAM, 0},
};

enum archive_kind probe_kind(struct import_input *input)
{
    size_t size = import_input_peek(input, IMPORT_INPUT_PIECE_SIZE);
    const uint8_t *data = import_input_data(input);
    if (tar_header_is_valid(data, size))
        return KIND_TAR;
    enum archive_kind kind = KIND_UNKNOWN;
    for (size_t i = 0; !kind && i < COUNT_OF(signatures); i++) {
        size_t length = strlen(signatures[i].magic), offset = signatures[i].offset;
        if (size >= offset + length && memcmp(data + offset, signatures[i].magic, length) == 0)
            kind = signatures[i].kind;
    }
    if (kind != KIND_UNKNOWN && kind != KIND_PROGRAM)
        return kind;
    if (probe_sees_iso(input))
        return KIND_ISO;
    if (tar_block_is_zero(data, size))
        return KIND_TAR;
    return gunzip_recognises(data, size) || decompressor_recognises(data, size) ? KIND_COMPRESSED
                                                                                : kind;
}

void probe_approach(struct import_input *input, enum archive_kind kind)
{
    size_t size = import_input_peek(input, IMPORT_INPUT_PIECE_SIZE);
    const uint8_t *data = import_input_data(input), *found = NULL;
    for (size_t i = 0; !found && i < COUNT_OF(signatures); i++)
        if (signatures[i].kind == kind)
            found = memmem(data, size, signatures[i].magic, strlen(signatures[i].magic));
    if (found)
        import_input_skip(input, (uint64_t)(found - data));
}

static pps_status (*const probes[KIND_OTHER + 1])(struct probe *, struct import_source *) = {
    [KIND_UNKNOWN] = probe_zip, [KIND_PROGRAM] = probe_zip, [KIND_ZIP] = probe_zip,
    [KIND_7ZIP] = probe_7zip,   [KIND_RAR4] = probe_rar,    [KIND_RAR5] = probe_rar,
    [KIND_CAB] = probe_cab,     [KIND_ISO] = probe_iso,     [KIND_XAR] = probe_xar,
};

pps_status probe_run(struct probe *self, struct import_source *source)
{
    struct import_input *input = &source->input;
    if (self->kind == KIND_ENCRYPTED)
        return import_source_refuse(source, NULL,
                                    "it is encrypted; decrypt it into 'pps import OUT.pps -'");
    /* What is unknown is most likely no archive, and not worth a copy. */
    if (!probes[self->kind] || (self->kind == KIND_UNKNOWN && !import_input_seeks(input)))
        return PPS_OK;
    import_input_spool(input);
    if (input->error)
        return import_source_refuse(source, NULL, "");
    pps_status status = probes[self->kind](self, source);
    return status ? status : import_source_check_memory(source, !self->spellings.failed);
}

void probe_free(struct probe *self)
{
    pps_buffer_free(&self->names);
    pps_buffer_free(&self->texts);
    spellings_free(&self->spellings);
}
