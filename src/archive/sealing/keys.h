/* An archive's key: how the options' passphrases and limits lead to it. */
#ifndef PPS_ARCHIVE_SEALING_KEYS_H
#define PPS_ARCHIVE_SEALING_KEYS_H

#include "archive/base/failure.h"
#include "archive/base/options.h"

struct archive_key {
    struct key secret;
    struct wrapped_key wrapped;
};

/* Has the options' prompt add a passphrase. PPS_ERROR_PASSPHRASE: it gave none. */
pps_status pps_keys_ask(const pps_options *options, struct failure *failure);
/* Sets `secret` from `wrapped`. */
pps_status pps_keys_unwrap(struct archive_key *key, const pps_options *options,
                           struct failure *failure);
/* Sets `wrapped` from `secret`. */
pps_status pps_keys_wrap(struct archive_key *key, const pps_options *options,
                         struct failure *failure);
/* Makes the key of a new archive. */
pps_status pps_keys_make(struct archive_key *key, const pps_options *options,
                         struct failure *failure);
/* The refusal to encrypt for pps 1.0.0. */
pps_status pps_keys_refuse_compatible(struct failure *failure);
/* The refusal of a plain archive where an encrypted one is expected. */
pps_status pps_keys_refuse_plain(struct failure *failure);

#endif
