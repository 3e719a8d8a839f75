#include "interop/export/export.h"
#include "cli/archives/pass.h"
#include "cli/archives/source.h"
#include "cli/archives/target.h"
#include "cli/commands/commands.h"
#include "cli/commands/joined.h"
#include "cli/options/suggest.h"
#include "cli/output/message.h"
#include "cli/selection/members.h"

static void check_format(const char *format)
{
    if (!format || export_knows_format(format))
        return;
    struct suggestion suggestion = {.typed = format};
    for (size_t i = 0; export_format_name(i); i++)
        suggestion_offer(&suggestion, export_format_name(i));
    suggestion_fail(&suggestion, "format", "", "see 'man pps'");
}

void command_export(const struct arguments *arguments)
{
    check_format(arguments->value[OPTION_FORMAT]);
    if (export_is_pps_name(arguments->named[1]))
        fatal(arguments->named[1],
              "export writes no .pps archives; name a .tar, .zip, .7z or .cpio file, "
              "which 'pps import' can turn into one");
    struct source source;
    struct target target;
    source_open(&source, arguments, arguments->named[0], SOURCE_ONE_PASS);
    joined_explain(&source);
    pps_reader *reader = source_read_with_progress(&source);
    bool is_encrypted = source_unlock(&source);
    target_open(&target, arguments, arguments->named[1], TARGET_FOREIGN);
    source.reporter.names = target.reporter.names;

    struct members *members = members_new(arguments);
    struct export_options options = {
        .name = target.reporter.archive,
        .format = arguments->value[OPTION_FORMAT],
        .selection = members_selection(members),
        .seeks = source.seeks,
        .is_secret = is_encrypted && !arguments->given[OPTION_FORCE],
    };
    if (export_archive(reader, atomic_file_fd(target.output), &options,
                       &source.reporter.observer) == PPS_OK) {
        members_report_unmatched(members, reader);
        if (!message_failed())
            atomic_file_commit(target.output);
    }
    target_close(&target);
    source_close(&source);
    members_free(members);
}
