/* What the options about encryption ask for, and when the terminal is asked for a passphrase.
 * Functions here end the program where they fail. */
#ifndef PPS_CLI_OPTIONS_ENCRYPTION_H
#define PPS_CLI_OPTIONS_ENCRYPTION_H

#include "cli/options/arguments.h"
#include "cli/options/passphrase.h"

/* Passes the options on to the library, and reads the passphrase files. */
void encryption_start(const struct arguments *arguments);

/* Lets a reader of this archive ask the terminal for its passphrase, once. */
void encryption_expect(const char *archive);
/* Before a new archive is made. Under --encrypt, gets a passphrase if there is none yet. Tells of a
 * passphrase file that goes on after its first line, and refuses one whose first line is no secret,
 * unless the archive keeps its passphrase: it replaces an encrypted one that the command reads. */
void encryption_prepare(const struct arguments *arguments, const char *archive,
                        bool is_encrypted_input);
/* After that: whether the new archive will be unencrypted, though nobody has asked for that. */
bool encryption_is_off_by_default(const struct arguments *arguments);
/* From the file that `option` names, which is vetted likewise, or else twice from the terminal. */
struct passphrase *encryption_new_passphrase(const struct arguments *arguments, enum option option,
                                             const char *archive);
/* Whether the command has no passphrase, so that an encrypted archive reads as empty. */
bool encryption_is_keyless(void);

#endif
