#include "interop/import/survey.h"

#include "interop/common/tar_header.h"
#include "util/compiler.h"

#include <string.h>

static const struct {
    const char *magic;
    enum kind kind;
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

enum kind survey_kind(struct intake *input)
{
    size_t size = intake_peek(input, INTAKE_PIECE_SIZE);
    const uint8_t *data = intake_data(input);
    if (tar_header_is_valid(data, size))
        return KIND_TAR;
    enum kind kind = KIND_UNKNOWN;
    for (size_t i = 0; !kind && i < COUNT_OF(signatures); i++) {
        size_t length = strlen(signatures[i].magic), offset = signatures[i].offset;
        if (size >= offset + length && memcmp(data + offset, signatures[i].magic, length) == 0)
            kind = signatures[i].kind;
    }
    if (kind != KIND_UNKNOWN && kind != KIND_PROGRAM)
        return kind;
    if (survey_sees_iso(input))
        return KIND_ISO;
    if (tar_block_is_zero(data, size))
        return KIND_TAR;
    return gunzip_recognises(data, size) || unpack_recognises(data, size) ? KIND_COMPRESSED : kind;
}

void survey_approach(struct intake *input, enum kind kind)
{
    size_t size = intake_peek(input, INTAKE_PIECE_SIZE);
    const uint8_t *data = intake_data(input), *found = NULL;
    for (size_t i = 0; !found && i < COUNT_OF(signatures); i++)
        if (signatures[i].kind == kind)
            found = memmem(data, size, signatures[i].magic, strlen(signatures[i].magic));
    if (found)
        intake_skip(input, (uint64_t)(found - data));
}

static pps_status (*const surveyors[KIND_OTHER + 1])(struct survey *, struct origin *) = {
    [KIND_UNKNOWN] = survey_zip, [KIND_PROGRAM] = survey_zip, [KIND_ZIP] = survey_zip,
    [KIND_7ZIP] = survey_7zip,   [KIND_RAR4] = survey_rar,    [KIND_RAR5] = survey_rar,
    [KIND_CAB] = survey_cab,     [KIND_ISO] = survey_iso,     [KIND_XAR] = survey_xar,
};

pps_status survey_take(struct survey *self, struct origin *origin)
{
    struct intake *input = &origin->input;
    if (self->kind == KIND_ENCRYPTED)
        return origin_refuse(origin, NULL,
                             "it is encrypted; decrypt it into 'pps import OUT.pps -'");
    /* What is unknown is most likely no archive, and not worth a copy. */
    if (!surveyors[self->kind] || (self->kind == KIND_UNKNOWN && !intake_seeks(input)))
        return PPS_OK;
    intake_spool(input);
    if (input->error)
        return origin_refuse(origin, NULL, "");
    pps_status status = surveyors[self->kind](self, origin);
    return status ? status : origin_check_memory(origin, !self->spellings.failed);
}

void survey_free(struct survey *self)
{
    pps_buffer_free(&self->names);
    pps_buffer_free(&self->texts);
    spellings_free(&self->spellings);
}
