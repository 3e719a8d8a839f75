/* What the functions of pps_file need of a pps_reader. */
#ifndef PPS_ARCHIVE_API_READER_H
#define PPS_ARCHIVE_API_READER_H

#include "archive/random/random_reader.h"

/* Null until pps_reader_index has succeeded. */
struct random_reader *pps_reader_files(const pps_reader *reader);

#endif
