#include "archive/api/program.h"
#include "cli/archives/check.h"
#include "cli/archives/folder.h"
#include "cli/archives/peek.h"
#include "cli/archives/rewrite.h"
#include "cli/commands/commands.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/quantity.h"
#include "disk/files/volume_name.h"

#include <sys/stat.h>
#include <unistd.h>

static void name_what_is_lost(const struct arguments *arguments, const char *path)
{
    struct stat status;
    if (!is_folder_archive(path) &&
        (is_standard_stream(path) || stat(path, &status) != 0 || !S_ISREG(status.st_mode)))
        return;
    struct source saved;
    source_open(&saved, arguments, path, SOURCE_ANY_CONTENTS | SOURCE_SERIES);
    check_archive(&saved, false);
    /* As where every copy of the key is lost. */
    const bool is_useless = saved.is_folder && !pps_reader_snapshot(saved.reader, 0);
    source_close(&saved);
    if (!is_useless)
        message(SEVERITY_NOTE, path,
                "holds what could be saved; 'pps extract' delivers its intact entries, and it can "
                "be added to again");
}

/* What repair has left out may be all that there is of the damaged entries, and a missing volume
 * may yet be found. */
static bool would_lose_bytes(const struct target *target, const struct source *source)
{
    if (!target->volumes && !pps_writer_dropped_bytes(target->writer))
        return false;
    message(SEVERITY_ERROR, source->reporter.archive,
            "is left as it was, since bytes of it would be lost; repair it into another file");
    return true;
}

/* Either its data or its recovery records are forged, and only the key can tell which. */
static bool would_spoil(struct source *source)
{
    if (!peek_stream_is_encrypted_and_sound(source_rewind(source)))
        return false;
    message(SEVERITY_ERROR, source->reporter.archive,
            "is left as it was, since its checksums hold and its recovery records contradict it; "
            "if 'pps verify' passes with the passphrase, renew them with 'pps protect'");
    return true;
}

void command_repair(const struct arguments *arguments)
{
    const char *path = arguments->named[1];
    const bool in_volumes = arguments->given[OPTION_VOLUME_SIZE];
    const bool in_place =
        in_volumes ? volume_target_is_input(arguments, path) : target_is_input(arguments, path);
    struct source source;
    struct target target;
    /* The target takes the lock, which must come before the first read. */
    target_open(&target, arguments, path, in_place ? TARGET_REWRITTEN : TARGET_PPS);
    source_open(&source, arguments, arguments->named[0], SOURCE_SEEKS | SOURCE_ANY_CONTENTS);
    /* A tar file that holds an archive looks like one with leading bytes. */
    if (in_place && !in_volumes && recognise_foreign(&source.head))
        target_check_kind(arguments, path, TARGET_PPS);
    progress_start(target.reporter.archive, true, (struct progress_total){.packed = source.size});

    uint64_t mended = 0;
    pps_status status = pps_writer_repair(target_write(&target), source.stream, &mended);
    bool partly = status_is_loss(status);
    if (in_place && (partly || (status == PPS_OK && mended > 0)) && would_spoil(&source))
        give_up();
    report_copying(&target, &source, status);
    const bool names_volumes = source.volumes && (partly || mended > 0);
    if (names_volumes)
        volume_source_examine(source.volumes);
    partly = partly && !(in_place && would_lose_bytes(&target, &source));
    bool written = (status == PPS_OK || partly) && target_commit(&target);
    target_close(&target);
    source_close(&source);

    /* That a volume is missing must not be the last word of a repair that has made up for it. */
    const bool tells = arguments->given[OPTION_VERBOSE] || isatty(STDERR_FILENO) || names_volumes;
    if (written && partly)
        name_what_is_lost(arguments, in_volumes ? volume_name(path, 1).text : path);
    else if (written && tells)
        message(SEVERITY_NOTE, source.reporter.archive, "%s%s",
                mended ? "mended " : "nothing needed mending",
                mended ? format_size(mended).text : "");
}
