#include "archive/api/program.h"
#include "cli/archives/pass.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/commands/joined.h"
#include "cli/options/pattern.h"
#include "cli/output/allocate.h"
#include "cli/output/escape.h"
#include "cli/output/message.h"
#include "cli/output/signals.h"
#include "cli/search/line_search.h"
#include "cli/selection/latest_entries.h"
#include "cli/selection/members.h"
#include "disk/common/entry_access.h"
#include "disk/common/entry_key.h"

#include <errno.h>
#include <inttypes.h>
#include <langinfo.h>
#include <locale.h>
#include <string.h>

enum {
    MAX_REMEMBERED_OUTPUT = 8 << 20
};

/* What a search has found, for other entries with the same contents. */
struct finding {
    uint64_t count;
    uint32_t start, size; /* of its lines, in `lines` */
    bool withheld_lines;
};

struct grep {
    struct source source;
    const struct arguments *arguments;
    struct line_search *search;
    const char *sole_member; /* where only one is named */
    bool escapes_names, has_selected;
    struct key_map known; /* from contents to an index into `findings` */
    ARRAY(struct finding) findings;
    struct buffer lines;
};

static bool locale_is_utf8(void)
{
    locale_t locale = newlocale(LC_CTYPE_MASK, "", (locale_t)0);
    const bool is_utf8 = locale && strcmp(nl_langinfo_l(CODESET, locale), "UTF-8") == 0;
    if (locale)
        freelocale(locale);
    return is_utf8;
}

static struct matcher *read_patterns(const struct arguments *arguments, bool is_utf8)
{
    const unsigned *given = arguments->given;
    if (given[OPTION_EXTENDED_REGEXP] && given[OPTION_FIXED_STRINGS])
        fatal(NULL, "-E cannot be used with -F");
    char *patterns = arguments->pattern ? allocated(strdup(arguments->pattern)) : NULL;
    const struct token *token;
    for (size_t at = 0; (token = arguments_next(arguments, OPTION_REGEXP, &at));) {
        char *earlier = patterns;
        patterns =
            allocate_printf("%s%s%s", earlier ? earlier : "", earlier ? "\n" : "", token->value);
        free(earlier);
    }
    const enum pattern_syntax syntax = given[OPTION_FIXED_STRINGS]     ? SYNTAX_FIXED
                                       : given[OPTION_EXTENDED_REGEXP] ? SYNTAX_EXTENDED
                                                                       : SYNTAX_BASIC;
    struct matcher *matcher = matcher_new(patterns, syntax, given[OPTION_IGNORE_CASE], is_utf8);
    free(patterns);
    return matcher;
}

static struct search_settings read_settings(const unsigned *given)
{
    const bool wants_first = given[OPTION_QUIET] || given[OPTION_FILES_WITH_MATCHES];
    return (struct search_settings){.goal = wants_first           ? GOAL_FIRST
                                            : given[OPTION_COUNT] ? GOAL_COUNT
                                                                  : GOAL_LINES,
                                    .inverts = given[OPTION_INVERT_MATCH],
                                    .numbers_lines = given[OPTION_LINE_NUMBER],
                                    .takes_all_as_text = given[OPTION_TEXT],
                                    .is_utf8 = locale_is_utf8()};
}

/* Names. */

/* The path, after its snapshots if all are searched. As in grep it is raw, but not on
 * a terminal. */
static char *name_of(const struct grep *self, const pps_entry *entry)
{
    char *name = NULL;
    size_t size;
    FILE *out = allocated(open_memstream(&name, &size));
    if (self->arguments->given[OPTION_ALL_SNAPSHOTS]) {
        size_t first, end;
        pps_entry_snapshot_range(entry, &first, &end);
        if (end - first > 1)
            fprintf(out, "%s..", snapshot_name_at(self->source.reader, first).text);
        fprintf(out, "%s:", snapshot_name_at(self->source.reader, end - 1).text);
    }
    if (self->escapes_names)
        print_escaped(out, entry_path(entry));
    else
        fputs(entry_path(entry), out);
    require_memory(fclose(out) == 0);
    return allocated(name);
}

/* As in grep, lines have no name before them where one file alone was asked for. */
static bool shows_name(const struct grep *self, const pps_entry *entry)
{
    const unsigned *given = self->arguments->given;
    if (given[OPTION_WITH_FILENAME] || given[OPTION_NO_FILENAME])
        return given[OPTION_WITH_FILENAME];
    if (!self->sole_member || given[OPTION_ALL_SNAPSHOTS])
        return true;
    const struct span typed = path_essence(self->sole_member);
    const struct span path = path_essence(entry_path(entry));
    return typed.length != path.length || memcmp(typed.text, path.text, path.length) != 0;
}

/* Contents that come again. */

static void remember(struct grep *self, struct key key, const struct search_result *result)
{
    if (!result->printed || self->lines.size + result->printed->size > MAX_REMEMBERED_OUTPUT)
        return;
    const struct finding finding = {result->count, (uint32_t)self->lines.size,
                                    (uint32_t)result->printed->size, result->withheld_lines};
    pps_buffer_append(&self->lines, result->printed->data, finding.size);
    require_memory(!self->lines.failed && key_map_put(&self->known, key, self->findings.count) &&
                   ARRAY_PUSH(&self->findings, finding));
}

static struct search_result repeat_finding(const struct grep *self, const struct finding *finding,
                                           const char *label)
{
    for (size_t at = finding->start, end = at + finding->size; at < end;) {
        const uint8_t *line = self->lines.data + at;
        const size_t size = (size_t)((const uint8_t *)memchr(line, '\n', end - at) + 1 - line);
        fputs(label, stdout);
        fwrite(line, 1, size, stdout);
        at += size;
    }
    return (struct search_result){finding->count, .withheld_lines = finding->withheld_lines};
}

/* Searching. */

static pps_status search_piece(void *search, uint64_t offset, const void *data, uint64_t size)
{
    (void)offset;
    return line_search_add(search, data, size) ? PPS_OK : PPS_END;
}

static pps_status search_contents(struct grep *self, const pps_entry *entry, const char *label,
                                  struct search_result *result)
{
    const struct key key = entry_contents_key(entry);
    uint64_t known;
    if (key_map_get(&self->known, key, &known)) {
        *result = repeat_finding(self, &self->findings.items[known], label);
        return PPS_OK;
    }
    line_search_start(self->search, entry_path(entry), label, entry_is_sparse(entry));
    pps_status status = visit_contents(self->source.reader, entry, search_piece, self->search,
                                       &self->source.reporter.observer);
    status = status == PPS_END ? PPS_OK : status;
    *result = line_search_end(self->search, status == PPS_OK);
    result->failed |= status != PPS_OK;
    if (!result->failed)
        remember(self, key, result);
    return status;
}

static pps_status search_entry(void *context, const pps_entry *entry)
{
    struct grep *self = context;
    const unsigned *given = self->arguments->given;
    if (!entry_has_contents(entry))
        return PPS_OK;
    char *name = name_of(self, entry);
    char *label = shows_name(self, entry) ? allocate_printf("%s:", name) : allocated(strdup(""));
    struct search_result result;
    const pps_status status = search_contents(self, entry, label, &result);
    self->has_selected |= result.count > 0;
    if (result.withheld_lines)
        message(SEVERITY_NOTE, name, "binary file matches");
    if (given[OPTION_FILES_WITH_MATCHES] && !given[OPTION_QUIET] && result.count > 0)
        printf("%s\n", name);
    else if (given[OPTION_COUNT] && !given[OPTION_FILES_WITH_MATCHES] && !given[OPTION_QUIET] &&
             !result.failed)
        printf("%s%" PRIu64 "\n", label, result.count);
    free(label);
    free(name);
    if (ferror(stdout))
        fatal("standard output", "cannot write: %s", strerror(errno));
    return given[OPTION_QUIET] && self->has_selected ? PPS_END : visit_pass_over(status);
}

static pps_status search_archive(struct grep *self, struct selection selection)
{
    struct source *source = &self->source;
    const bool takes_all = self->arguments->given[OPTION_ALL_SNAPSHOTS];
    struct latest_entries latest = {0};
    source->concern = takes_all ? CONCERN_ALL_SNAPSHOTS : CONCERN_ONE_SNAPSHOT;
    source_read(source);
    if (takes_all) {
        snapshots_require(source);
        snapshots_choose_all(source);
    } else if (snapshots_count(source) == 0) {
        /* An entry that a later one of its name replaces is not searched. */
        if (latest_entries_read(&latest, source->reader, selection, NULL) == PPS_OK)
            selection = (struct selection){latest_entries_holds, &latest};
        source_read(source);
    }
    pps_reader_expect(source->reader, selection.select, selection.context);
    const pps_status status =
        visit_entries(source->reader, selection, search_entry, self, &source->reporter.observer);
    latest_entries_free(&latest);
    return status;
}

void command_grep(const struct arguments *arguments)
{
    if (arguments->given[OPTION_ALL_SNAPSHOTS] && arguments->given[OPTION_SNAPSHOT])
        fatal(NULL, "--all-snapshots cannot be used with --snapshot");
    const struct search_settings settings = read_settings(arguments->given);
    struct matcher *matcher = read_patterns(arguments, settings.is_utf8);
    struct grep self = {.arguments = arguments,
                        .search = line_search_new(matcher, settings),
                        .escapes_names = isatty(STDOUT_FILENO)};
    for (size_t i = 0; i < arguments->operands.count && arguments->name_count == 1; i++)
        if (arguments->operands.items[i].kind == OPERAND_NAME)
            self.sole_member = arguments->operands.items[i].text;
    signals_allow_closed_pipe();
    source_open(&self.source, arguments, arguments->named[0], SOURCE_SEEKS);
    joined_explain(&self.source);
    struct members *members = members_new(arguments);
    if (search_archive(&self, members_selection(members)) == PPS_OK)
        members_report_unmatched(
            members, arguments->given[OPTION_ALL_SNAPSHOTS] ? NULL : self.source.reader);
    if (!self.has_selected)
        message_raise_status(EXIT_STATUS_WARNINGS);
    source_advise_repair(&self.source);
    source_close(&self.source);
    members_free(members);
    key_map_free(&self.known);
    ARRAY_FREE(&self.findings);
    pps_buffer_free(&self.lines);
    line_search_free(self.search);
    matcher_free(matcher);
}
