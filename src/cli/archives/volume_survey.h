/* Works out from the chain of record headers which files make up a set of volumes, where it ends,
 * and which of them do not belong. */
#ifndef PPS_CLI_ARCHIVES_VOLUME_SURVEY_H
#define PPS_CLI_ARCHIVES_VOLUME_SURVEY_H

#include "cli/archives/volume_set.h"

/* A checksum fails over these volumes, none of which is known to be at fault. */
struct doubt {
    size_t first, last;
    size_t likely; /* the one whose fault alone would explain the most, or 0 */
};

struct survey {
    struct volume_set set;
    /* The offset after the end record, or without one after the last header that is due. */
    uint64_t reach;
    uint64_t due_end; /* where recovery records put an end that is lost, or 0 */
    bool ended;
    bool pending;          /* the end is one that other bytes may follow */
    size_t last_header;    /* the last volume in which a header holds, or 0 */
    size_t last_unchecked; /* the last volume with bytes that a gap leaves unchecked, or 0 */
    ARRAY(struct doubt) doubts;
    ARRAY(uint64_t) recovery; /* the offsets of the recovery records */
};

/* Reads the headers and little else. The first `ignored` volumes count as missing. */
void survey_open(struct survey *survey, const char *path, size_t length, size_t ignored);
/* Reads all the bytes, and so finds every doubt. The set's size stays as it is. */
void survey_deepen(struct survey *survey);
void survey_close(struct survey *survey);

/* False where the first file is a whole archive, or the files show no sign of being one. */
bool survey_found_set(struct survey *survey);
/* The number of volumes that the archive is known to have had. */
size_t survey_count(const struct survey *survey);
/* The size that a volume should have. Without an end the last one may be shorter. */
uint64_t survey_due_size(const struct survey *survey, size_t number);
/* After survey_deepen: whether every byte of the volume has passed a checksum. */
bool survey_vouches_for(const struct survey *survey, size_t number);

#endif
