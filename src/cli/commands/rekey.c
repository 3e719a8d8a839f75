#include "cli/archives/rewrite.h"
#include "cli/commands/commands.h"
#include "cli/options/encryption.h"
#include "cli/output/message.h"

void command_rekey(const struct arguments *arguments)
{
    struct rewrite rewrite;
    rewrite_open(&rewrite, arguments);
    const char *archive = rewrite.source.reporter.archive;
    if (!rewrite.is_encrypted)
        fatal(archive, "is not encrypted; 'pps merge --encrypt OUT IN' makes an encrypted copy");
    struct passphrase *passphrase =
        encryption_new_passphrase(arguments, OPTION_NEW_PASSPHRASE_FILE, archive);
    rewrite_sealed(&rewrite, passphrase->bytes, passphrase->size);
    passphrase_free(passphrase);
    source_advise_repair(&rewrite.source);
    rewrite_close(&rewrite);
}
