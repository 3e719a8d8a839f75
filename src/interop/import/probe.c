#include "interop/import/probe.h"

#include "interop/common/tar_header.h"
#include "util/compiler.h"

#include <string.h>

enum {
    MAX_STUB_SIZE = 1 << 21 /* of the program before a 7z or RAR archive */
};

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
    {"!<arch>\n", KIND_AR_OR_LHA, 0},
    {"xar!", KIND_XAR, 0},
    {"WARC/", KIND_WARC, 0},
    {"\xed\xab\xee\xdb", KIND_RPM, 0},
    {"-lh", KIND_AR_OR_LHA, 2},
    {"-lz", KIND_AR_OR_LHA, 2},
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

static pps_status (*const probes[KINDS])(struct probe *, struct import_source *) = {
    [KIND_UNKNOWN] = probe_zip, [KIND_PROGRAM] = probe_zip, [KIND_ZIP] = probe_zip,
    [KIND_7ZIP] = probe_7zip,   [KIND_RAR4] = probe_rar,    [KIND_RAR5] = probe_rar,
    [KIND_CAB] = probe_cab,     [KIND_ISO] = probe_iso,     [KIND_XAR] = probe_xar,
};

/* Where a 7z or RAR archive follows the program at position 0, makes that archive position 0. */
static pps_status pass_stub(struct probe *self, struct import_source *source)
{
    struct import_input *input = &source->input;
    size_t size = at_most(import_input_size(input), MAX_STUB_SIZE), at = 0;
    struct buffer head = {0};
    if (!pps_buffer_reserve(&head, size))
        return import_source_check_memory(source, false);
    if (!import_input_read_at(input, 0, head.data, size))
        size = 0;
    for (; at < size && !probe_sees_rar(head.data + at, size - at, &self->kind); at++) {
        if (probe_sees_7zip(head.data + at, size - at)) {
            self->kind = KIND_7ZIP;
            break;
        }
    }
    pps_buffer_free(&head);
    if (self->kind == KIND_PROGRAM)
        return PPS_OK;
    import_input_skip(input, at);
    import_input_restart(input);
    return probes[self->kind](self, source);
}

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
    enum archive_kind apparent = self->kind;
    pps_status status = probes[self->kind](self, source);
    if (!status && self->kind == KIND_PROGRAM)
        status = pass_stub(self, source);
    if (!status && self->kind != apparent)
        observer_report(source->observer, SEVERITY_NOTE, source->name,
                        "what precedes its entries, such as a program, is left out");
    return status
               ? status
               : import_source_check_memory(source, !self->spellings.failed && !self->lacks_memory);
}

const struct stored_name *probe_name(const struct probe *self, size_t index)
{
    return self->has_names && index < self->names.count ? &self->names.items[index] : NULL;
}

struct stated_sum probe_stated_sum(const struct probe *self, size_t index)
{
    return index < self->sums.count ? self->sums.items[index] : (struct stated_sum){SUM_NONE, 0};
}

void probe_free(struct probe *self)
{
    ARRAY_FREE(&self->names);
    pps_buffer_free(&self->texts);
    ARRAY_FREE(&self->sums);
    spellings_free(&self->spellings);
}
