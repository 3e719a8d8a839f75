#include "interop/import/warc.h"

#include "disk/common/path.h"
#include "interop/common/names.h"
#include "interop/import/digest.h"
#include "interop/import/pax.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum {
    MAX_HEADER_SIZE = IMPORT_INPUT_PIECE_SIZE,
    FILE_MODE = 0644,
    MAX_CAUSE_SIZE = 128
};

static const char blank_line[] = "\r\n\r\n";

struct warc {
    struct import_source *source;
    struct buffer header; /* of the current record, as text */
    struct buffer path;   /* of its entry */
    struct key_map hosts; /* from a path to a hash of the host that it came from last */
    uint64_t left;        /* bytes of its block that are still to be read */
    bool in_record;
    char omission[MAX_CAUSE_SIZE];
};

/* A part of the header. `text` is null for a field that is absent. */
struct field {
    const char *text;
    size_t size;
};

struct warc *warc_new(struct import_source *source)
{
    struct warc *self = calloc(1, sizeof *self);
    if (self)
        self->source = source;
    return self;
}

static pps_status damaged(const struct warc *self)
{
    return import_source_refuse(self->source, NULL, "one of its WARC records is damaged");
}

static struct field find_field(const struct warc *self, const char *name)
{
    size_t length = strlen(name);
    for (const char *line = text_at(&self->header, 0); (line = strchr(line, '\n'));) {
        if (strncasecmp(++line, name, length) != 0 || line[length] != ':')
            continue;
        const char *text = line + length + 1 + strspn(line + length + 1, " \t");
        size_t size = strcspn(text, "\r\n");
        while (size > 0 && (text[size - 1] == ' ' || text[size - 1] == '\t'))
            size--;
        return (struct field){text, size};
    }
    return (struct field){NULL, 0};
}

static bool starts_with(struct field field, const char *start)
{
    return field.size >= strlen(start) && strncasecmp(field.text, start, strlen(start)) == 0;
}

static bool is_word(struct field field, const char *word)
{
    return field.size == strlen(word) && starts_with(field, word);
}

/* The length of the input's next bytes up to and with an empty line, or 0 where none is near. */
static size_t measure_header(struct import_input *input)
{
    const uint8_t *end = NULL;
    /* Asking for no more than it takes spares the input from moving its bytes for each record. */
    for (size_t size = 0; !end && size < MAX_HEADER_SIZE;) {
        size_t wanted = size + 1;
        size = import_input_peek(input, wanted);
        if (size < wanted)
            return 0;
        end = memmem(import_input_data(input), size, blank_line, strlen(blank_line));
    }
    return end ? (size_t)(end - import_input_data(input)) + strlen(blank_line) : 0;
}

static pps_status read_header(struct warc *self)
{
    static const char magic[] = "WARC/";
    struct import_input *input = &self->source->input;
    size_t size = import_input_peek(input, strlen(magic));
    if (!input->error && (size == 0 || *import_input_data(input) == 0))
        return PPS_END;
    if (size < strlen(magic) || memcmp(import_input_data(input), magic, strlen(magic)) != 0)
        return damaged(self);
    size = measure_header(input);
    if (size == 0)
        return import_source_refuse(self->source, NULL,
                                    "a WARC header is cut short, or past the limit of 64 KiB");
    if (!name_copy(&self->header, import_input_data(input), size))
        return import_source_check_memory(self->source, false);
    struct field length = find_field(self, "Content-Length");
    const char *end = length.text;
    int64_t left;
    if (!end || !pax_take_number(&end, &left) || end != length.text + length.size ||
        !import_input_skip(input, size))
        return damaged(self);
    self->left = (uint64_t)left;
    self->in_record = true;
    return PPS_OK;
}

static bool pass_record(struct warc *self)
{
    char end[sizeof blank_line] = {0};
    return import_input_skip(&self->source->input, self->left) &&
           import_input_read(&self->source->input, end, strlen(blank_line)) &&
           strcmp(end, blank_line) == 0;
}

/* As in "2020-06-01T12:00:00.5Z", where the fraction is optional. */
static bool parse_time(struct field field, struct entry_facts *facts)
{
    struct tm parts = {0};
    const char *rest = field.text ? strptime(field.text, "%Y-%m-%dT%H:%M:%S", &parts) : NULL;
    if (!rest)
        return false;
    char fraction[sizeof "0.123456789"] = "0";
    int64_t zero;
    memcpy(fraction + 1, rest, at_most(strspn(rest, ".0123456789"), sizeof fraction - 2));
    facts->seconds = timegm(&parts);
    return pax_parse_time(fraction, &zero, &facts->nanoseconds);
}

/* Sets `path` from the record's URI, and gives its host. A folder's page is its index.html. */
static bool find_path(struct warc *self, struct field uri, struct field *host)
{
    static const char separator[] = "://", index[] = "index.html";
    if (uri.size >= 2 && uri.text[0] == '<' && uri.text[uri.size - 1] == '>')
        uri = (struct field){uri.text + 1, uri.size - 2};
    const char *start = uri.text, *end = uri.text + uri.size;
    const char *found = memmem(uri.text, uri.size, separator, strlen(separator));
    *host = (struct field){"", 0};
    if (found)
        start = found + strlen(separator);
    if (found && !starts_with(uri, "file")) {
        const char *slash = memchr(start, '/', (size_t)(end - start));
        *host = (struct field){start, (size_t)((slash ? slash : end) - start)};
        start = slash ? slash + 1 : end;
    }
    if (!name_copy(&self->path, start, (size_t)(end - start)))
        return false;
    return (start < end && end[-1] != '/') || path_append(&self->path, index, strlen(index));
}

/* Names have no host in them, so the pages of two sites can get one name. */
static bool note_host(struct warc *self, struct field host, struct member *member)
{
    struct key path = name_key(text_at(&self->path, 0), 0);
    uint64_t hash = key_of_bytes(host.text, host.size, 0).low >> 1, earlier;
    if (key_map_get(&self->hosts, path, &earlier) && earlier != hash)
        member->caution = "an earlier record from another host has this name too, "
                          "and extraction leaves only the last";
    return key_map_put(&self->hosts, path, hash);
}

static void omit(struct warc *self, struct field type, struct member *member)
{
    bool is_about_crawl =
        is_word(type, "warcinfo") || is_word(type, "request") || is_word(type, "metadata");
    snprintf(self->omission, sizeof self->omission, "its WARC record of type '%.*s' is left out",
             (int)at_most(type.size, MAX_CAUSE_SIZE / 2), type.text ? type.text : "");
    member->omission = self->omission;
    member->omission_severity = is_about_crawl ? SEVERITY_NOTE : SEVERITY_WARNING;
}

/* Starts on the digest of the block, or failing that on that of the payload, which follows any
 * HTTP header. `*skipped` is the size of that header. False where the record states neither. */
static bool start_check(struct warc *self, struct digest_check **check, uint64_t *skipped)
{
    struct field field = find_field(self, "WARC-Block-Digest");
    bool is_comparable = true;
    *check = NULL;
    *skipped = 0;
    if (!field.text) {
        field = find_field(self, "WARC-Payload-Digest");
        /* The digest of a payload in segments is that of them all. */
        is_comparable = !find_field(self, "WARC-Segment-Number").text;
        if (starts_with(find_field(self, "Content-Type"), "application/http"))
            *skipped = measure_header(&self->source->input);
    }
    if (!field.text)
        return false;
    const char *colon = memchr(field.text, ':', field.size);
    size_t length = colon ? (size_t)(colon - field.text) : 0;
    struct digest stated;
    if (colon && is_comparable &&
        digest_parse(&stated, digest_kind_by_name(field.text, length), colon + 1,
                     field.size - length - 1))
        *check = digest_check_start(&stated);
    return true;
}

/* Writers disagree on whether a payload's digest is taken before or after its chunks are joined. */
static bool is_chunked(const struct import_input *input, uint64_t header_size)
{
    static const char word[] = "chunked";
    return memmem(import_input_data(input), (size_t)header_size, word, strlen(word)) != NULL;
}

/* Passes the block to `piece`, and says whether it holds to its digest. */
static pps_status read_block(struct warc *self, piece_fn piece, void *context, bool *holds)
{
    struct import_input *input = &self->source->input;
    struct digest_check *check;
    uint64_t skipped;
    bool is_stated = start_check(self, &check, &skipped), in_chunks = is_chunked(input, skipped);
    pps_status status = PPS_OK;
    for (uint64_t offset = 0; !status && self->left > 0;) {
        size_t size;
        const uint8_t *data = import_input_take(input, self->left, &size);
        if (!data) {
            status = import_source_refuse(self->source, NULL, "it is cut short");
            break;
        }
        size_t ignored = offset < skipped ? at_most(skipped - offset, size) : 0;
        digest_check_add(check, data + ignored, size - ignored);
        self->left -= size;
        status = piece(context, offset, data, size);
        offset += size;
    }
    enum digest_verdict verdict = digest_check_finish(check);
    *holds = verdict != DIGEST_DIFFERS || in_chunks;
    if (!status && is_stated && *holds && verdict != DIGEST_MATCHES)
        import_source_warn_unchecked(self->source, text_at(&self->path, 0));
    return status;
}

pps_status warc_read(void *state, piece_fn piece, void *context)
{
    struct warc *self = state;
    bool holds;
    pps_status status = read_block(self, piece, context, &holds);
    return status || holds ? status
                           : import_source_refuse_checksum(self->source, text_at(&self->path, 0));
}

static pps_status describe(struct warc *self, struct member *member)
{
    struct field type = find_field(self, "WARC-Type"), uri = find_field(self, "WARC-Target-URI");
    bool is_file = uri.text && (is_word(type, "response") || is_word(type, "resource"));
    struct entry_facts facts = {PPS_TYPE_FILE, (int64_t)self->left, .mode = FILE_MODE};
    if (!parse_time(find_field(self, "Last-Modified"), &facts) &&
        !parse_time(find_field(self, "WARC-Date"), &facts))
        return damaged(self);
    /* A record without a URI goes by the archive's name in messages. */
    struct field host;
    const char *name = self->source->name;
    if (uri.text ? !find_path(self, uri, &host) || (is_file && !note_host(self, host, member))
                 : !name_copy(&self->path, name, strlen(name)))
        return import_source_check_memory(self->source, false);
    if (!is_file)
        omit(self, type, member);
    pps_status status =
        import_source_describe(self->source, member->entry, text_at(&self->path, 0), facts);
    bool holds = true;
    if (!status && is_file && self->left == 0)
        status = read_block(self, NULL, NULL, &holds);
    member->fails_checksum = !holds;
    return status;
}

pps_status warc_next(void *state, struct member *member)
{
    struct warc *self = state;
    if (self->in_record && !pass_record(self))
        return damaged(self);
    pps_status status = read_header(self);
    return status ? status : describe(self, member);
}

void warc_free(struct warc *self)
{
    if (!self)
        return;
    pps_buffer_free(&self->header);
    pps_buffer_free(&self->path);
    key_map_free(&self->hosts);
    free(self);
}
