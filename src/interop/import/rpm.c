#include "interop/import/rpm.h"

#include "interop/common/big_endian.h"
#include "interop/import/digest.h"

#include <string.h>

/* A header is a preamble, an index of tags, and a store of their values. Numbers are big-endian. */
enum {
    LEAD_SIZE = 96,
    PREAMBLE_SIZE = 16,
    PREAMBLE_COUNT_AT = 8,
    PREAMBLE_STORE_SIZE_AT = 12,
    ROW_SIZE = 16,
    ROW_TYPE_AT = 4,
    ROW_OFFSET_AT = 8,
    MD5_SIZE = 16
};

enum type {
    TYPE_INT32 = 4,
    TYPE_INT64 = 5,
    TYPE_STRING = 6,
    TYPE_BINARY = 7,
    TYPE_STRINGS = 8
};

enum tag {
    SIGNATURE_HEADER_SHA1 = 269,
    SIGNATURE_LONG_SIZE = 270,
    SIGNATURE_HEADER_SHA256 = 273,
    SIGNATURE_SIZE = 1000, /* of the main header and the payload, which the MD5 covers */
    SIGNATURE_MD5 = 1004,
    MAIN_PAYLOAD_SHA256 = 5092
};

/* Positions in the input. A header that is absent has them all equal. */
struct header {
    uint64_t start, index, store, end;
};

struct package {
    struct import_source *source;
    struct header signature, main;
    uint64_t end; /* of the payload */
};

/* Reads the header at the input's place, if one is there, and passes the zeros that pad it. */
static bool take_header(struct import_input *input, struct header *header)
{
    static const uint8_t magic[] = {0x8e, 0xad, 0xe8, 1};
    uint64_t start = import_input_position(input);
    *header = (struct header){start, start, start, start};
    uint8_t preamble[PREAMBLE_SIZE];
    if (!import_input_read_at(input, start, preamble, sizeof preamble) ||
        memcmp(preamble, magic, sizeof magic) != 0)
        return false;
    header->index = start + PREAMBLE_SIZE;
    header->store =
        header->index + ROW_SIZE * load_big_endian(preamble + PREAMBLE_COUNT_AT, sizeof(uint32_t));
    header->end =
        header->store + load_big_endian(preamble + PREAMBLE_STORE_SIZE_AT, sizeof(uint32_t));
    return import_input_skip(input, header->end - start) && import_input_skip_zeros(input);
}

/* Reads up to `size` bytes of the tag's value. False where the header lacks the tag. */
static bool find_value(const struct package *self, const struct header *header, enum tag tag,
                       enum type type, void *value, size_t size)
{
    struct import_input *input = &self->source->input;
    uint8_t row[ROW_SIZE];
    for (uint64_t at = header->index;
         at < header->store && import_input_read_at(input, at, row, sizeof row); at += sizeof row) {
        if (load_big_endian(row, sizeof(uint32_t)) != tag ||
            load_big_endian(row + ROW_TYPE_AT, sizeof(uint32_t)) != type)
            continue;
        uint64_t place = header->store + load_big_endian(row + ROW_OFFSET_AT, sizeof(uint32_t));
        return place < header->end &&
               import_input_read_at(input, place, value, at_most(header->end - place, size));
    }
    return false;
}

static uint64_t find_end(const struct package *self)
{
    uint8_t size[sizeof(uint64_t)] = {0};
    if (find_value(self, &self->signature, SIGNATURE_LONG_SIZE, TYPE_INT64, size, sizeof size))
        return self->main.start + load_big_endian(size, sizeof(uint64_t));
    if (find_value(self, &self->signature, SIGNATURE_SIZE, TYPE_INT32, size, sizeof size))
        return self->main.start + load_big_endian(size, sizeof(uint32_t));
    return import_input_size(&self->source->input);
}

static pps_status judge(const struct package *self, enum digest_verdict verdict)
{
    if (verdict == DIGEST_UNCHECKED)
        import_source_warn_unchecked(self->source, self->source->name);
    return verdict == DIGEST_DIFFERS
               ? import_source_refuse(self->source, NULL,
                                      "it does not match a checksum in its RPM header")
               : PPS_OK;
}

/* Checks the bytes from `start` to `end` against a digest in hexadecimal, if the header has it. */
static pps_status check_text(const struct package *self, const struct header *header, enum tag tag,
                             enum digest_kind kind, uint64_t start, uint64_t end)
{
    char text[2 * MAX_DIGEST_SIZE + 1] = {0};
    enum type type = tag == MAIN_PAYLOAD_SHA256 ? TYPE_STRINGS : TYPE_STRING;
    if (!find_value(self, header, tag, type, text, sizeof text - 1))
        return PPS_OK;
    struct digest stated;
    return judge(self, digest_parse(&stated, kind, text, strlen(text))
                           ? digest_check_range(&stated, &self->source->input, start, end - start)
                           : DIGEST_DIFFERS);
}

/* The main header also has a digest of each file. Those of the payload cover the same bytes. */
static pps_status check_digests(const struct package *self)
{
    const struct header *signature = &self->signature, *header = &self->main;
    pps_status status =
        check_text(self, signature, SIGNATURE_HEADER_SHA1, DIGEST_SHA1, header->start, header->end);
    if (!status)
        status = check_text(self, signature, SIGNATURE_HEADER_SHA256, DIGEST_SHA256, header->start,
                            header->end);
    if (!status)
        status =
            check_text(self, header, MAIN_PAYLOAD_SHA256, DIGEST_SHA256, header->end, self->end);
    struct digest md5 = {.kind = DIGEST_MD5};
    if (status || !find_value(self, signature, SIGNATURE_MD5, TYPE_BINARY, md5.value, MD5_SIZE))
        return status;
    return judge(self, digest_check_range(&md5, &self->source->input, header->start,
                                          self->end - header->start));
}

pps_status rpm_open_payload(struct import_source *source)
{
    struct import_input *input = &source->input;
    struct package self = {.source = source};
    import_input_spool(input);
    if (!import_input_skip(input, LEAD_SIZE) || !take_header(input, &self.signature))
        return import_source_refuse(source, NULL, "its RPM header is damaged");
    take_header(input, &self.main);
    self.end = find_end(&self);
    if (input->error || self.end < self.main.end || self.end > import_input_size(input))
        return import_source_refuse(source, NULL, "it is cut short, or its RPM header is damaged");
    pps_status status = check_digests(&self);
    if (status)
        return status;
    observer_report(source->observer, SEVERITY_NOTE, source->name,
                    "a .pps archive cannot hold its RPM header, with the package's description "
                    "and scripts");
    import_input_restart(input);
    return PPS_OK;
}
