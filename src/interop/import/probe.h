/* What an archive's own structure tells, and libarchive does not: whether it is one volume of
 * several or encrypted, where it ends, how its names are spelled, and which checksums it states. */
#ifndef PPS_INTEROP_IMPORT_PROBE_H
#define PPS_INTEROP_IMPORT_PROBE_H

#include "interop/import/import_source.h"
#include "interop/import/spellings.h"
#include "interop/import/zip_time.h"
#include "util/array.h"

enum archive_kind {
    KIND_UNKNOWN,
    KIND_COMPRESSED,
    KIND_RPM,
    KIND_ENCRYPTED, /* by a program that wraps any file */
    KIND_PROGRAM,   /* which may be a self-extracting archive */
    KIND_TAR,
    KIND_WARC,
    KIND_CPIO,
    KIND_ZIP,
    KIND_7ZIP,
    KIND_RAR4,
    KIND_RAR5,
    KIND_CAB,
    KIND_ISO,
    KIND_XAR,
    KIND_AR_OR_LHA,
    KINDS
};

/* A name as it is stored. libarchive would compose its accents, and change its backslashes. */
struct stored_name {
    uint64_t position; /* zip: of the local header */
    int64_t size;      /* zip: of the contents */
    size_t text;       /* in `texts` */
    mode_t mode;       /* zip: 0 unless it is from Unix */
    uint32_t crc;      /* zip: of the contents */
    struct zip_time time;
    bool is_unicode;
    bool is_from_dos;
    bool is_cut;      /* at a zero byte */
    bool is_deletion; /* 7z: an anti-item, which makes extraction delete the file */
    bool is_disputed; /* zip: the local header has another name */
};

/* What a RAR or 7z archive states about the contents of an entry. libarchive checks it only for
 * some. */
struct stated_sum {
    enum {
        SUM_NONE,
        SUM_CRC,
        SUM_FAILED, /* the probe has compared it already */
        SUM_UNCHECKABLE
    } kind;
    uint32_t crc;
};

/* Starts as all zeros. */
struct probe {
    enum archive_kind kind;
    uint64_t end; /* of the archive; 0 where it is known only after reading */
    /* libarchive is given the bytes from `start` up to `limit`, or to the end where that is 0. */
    uint64_t start, limit;
    bool has_names;
    ARRAY(struct stored_name) names; /* in the order in which libarchive meets the entries */
    struct buffer texts;
    ARRAY(struct stated_sum) sums; /* in that order too */
    struct spellings spellings;    /* without `has_names` */
    bool lacks_memory;             /* an array could not grow */
};

/* Recognises the format by the bytes at the input's position. */
enum archive_kind probe_kind(struct import_input *input);
bool probe_sees_iso(struct import_input *input);
/* Moves on to the signature of another archive of this kind, where one is near. */
void probe_approach(struct import_input *input, enum archive_kind kind);
/* Probes the archive at position 0, whose kind is set, and spools it where it must seek. Reports
 * its failure, as for a volume. */
pps_status probe_run(struct probe *self, struct import_source *source);
/* For the entry that libarchive meets at this index. The name is null where none is known. */
const struct stored_name *probe_name(const struct probe *self, size_t index);
struct stated_sum probe_stated_sum(const struct probe *self, size_t index);
void probe_free(struct probe *self);

/* Whether a sound first header starts at `data`, and not a mere signature in a program's code. */
bool probe_sees_7zip(const uint8_t *data, size_t size);
bool probe_sees_rar(const uint8_t *data, size_t size, enum archive_kind *kind);

/* These serve probe_run, with an input that seeks. */
/* Where the kind is not known, makes it KIND_ZIP if the input ends as a zip file does. */
pps_status probe_zip(struct probe *self, struct import_source *source);
pps_status probe_7zip(struct probe *self, struct import_source *source);
pps_status probe_rar(struct probe *self, struct import_source *source);
pps_status probe_cab(struct probe *self, struct import_source *source);
pps_status probe_iso(struct probe *self, struct import_source *source);
pps_status probe_xar(struct probe *self, struct import_source *source);

#endif
