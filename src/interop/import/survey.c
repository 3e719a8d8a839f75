#include "interop/import/survey.h"

#include "interop/import/tar_header.h"
#include "util/compiler.h"
#include "util/endian.h"

#include <string.h>

enum {
    CAB_SIZE_AT = 8,
    CAB_FLAGS_AT = 30,
    CAB_HEADER_SIZE = 36,
    CAB_HAS_NEIGHBOURS = 3,
    ISO_DESCRIPTOR_AT = 32768,
    ISO_BLOCKS_AT = ISO_DESCRIPTOR_AT + 80,
    ISO_SET_SIZE_AT = ISO_DESCRIPTOR_AT + 120,
    ISO_BLOCK_SIZE_AT = ISO_DESCRIPTOR_AT + 128,
    ISO_HEAD_SIZE = ISO_DESCRIPTOR_AT + 2048
};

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
    {"xar!", KIND_OTHER, 0},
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
    {"MZ", KIND_PROGRAM, 0},
    {"\177ELF", KIND_PROGRAM, 0},
    {"#!", KIND_PROGRAM, 0},
};

bool survey_sees_iso(struct intake *input)
{
    static const char magic[] = "\1CD001";
    return intake_peek(input, ISO_HEAD_SIZE) >= ISO_HEAD_SIZE &&
           memcmp(intake_data(input) + ISO_DESCRIPTOR_AT, magic, strlen(magic)) == 0;
}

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

static pps_status survey_cab(struct survey *self, struct origin *origin)
{
    if (intake_peek(&origin->input, CAB_HEADER_SIZE) < CAB_HEADER_SIZE)
        return PPS_OK;
    const uint8_t *header = intake_data(&origin->input);
    self->end = load_le32(header + CAB_SIZE_AT);
    return header[CAB_FLAGS_AT] & CAB_HAS_NEIGHBOURS ? origin_refuse_volume(origin) : PPS_OK;
}

static pps_status survey_iso(struct survey *self, struct origin *origin)
{
    const uint8_t *head = intake_data(&origin->input);
    self->end = (uint64_t)load_le32(head + ISO_BLOCKS_AT) * load_le16(head + ISO_BLOCK_SIZE_AT);
    return load_le16(head + ISO_SET_SIZE_AT) > 1 ? origin_refuse_volume(origin) : PPS_OK;
}

pps_status survey_take(struct survey *self, struct origin *origin)
{
    struct intake *input = &origin->input;
    switch (self->kind) {
    case KIND_ENCRYPTED:
        return origin_refuse(origin, NULL,
                             "it is encrypted; decrypt it into 'pps import OUT.pps -'");
    case KIND_CAB:
        return survey_cab(self, origin);
    case KIND_ISO:
        return survey_iso(self, origin);
    case KIND_UNKNOWN:
        return intake_seeks(input) ? survey_zip(self, origin) : PPS_OK;
    case KIND_PROGRAM:
    case KIND_ZIP:
    case KIND_7ZIP:
    case KIND_RAR4:
    case KIND_RAR5:
        break;
    default:
        return PPS_OK;
    }
    /* These keep their index, or a part of their metadata, at the end. */
    intake_spool(input);
    if (input->error)
        return origin_refuse(origin, NULL, "");
    if (self->kind == KIND_RAR4 || self->kind == KIND_RAR5)
        return survey_rar(self, origin);
    return self->kind == KIND_7ZIP ? survey_7zip(self, origin) : survey_zip(self, origin);
}

void survey_free(struct survey *self)
{
    pps_buffer_free(&self->names);
    pps_buffer_free(&self->texts);
}
