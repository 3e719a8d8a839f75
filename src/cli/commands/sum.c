/* The lines wait for the archive's end, since a later entry takes the place of one of its name. */
#include "cli/archives/pass.h"
#include "cli/commands/commands.h"
#include "cli/commands/joined.h"
#include "cli/listing/tree_order.h"
#include "cli/output/allocate.h"
#include "cli/output/escape.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/selection/members.h"
#include "disk/common/entry_access.h"
#include "disk/common/entry_key.h"
#include "disk/common/path.h"

#include <sodium.h>
#include <string.h>

#define NO_SUM UINT64_MAX

struct sum {
    uint8_t bytes[crypto_hash_sha256_BYTES];
};

struct summing {
    struct source source;
    ARRAY(struct sum) sums;
    struct key_map by_contents; /* to an index into `sums`, within one archive of a series */
    struct tree_order lines;    /* each with such an index, or NO_SUM */
    struct key_map by_place;    /* from where a name is extracted to, to its last line */
    struct buffer place;
};

static pps_status hash_piece(void *state, uint64_t offset, const void *data, uint64_t size)
{
    (void)offset;
    for (size_t step; size > 0; size -= step) {
        step = data ? (size_t)size : at_most(size, ZEROS_SIZE);
        crypto_hash_sha256_update(state, data ? data : entry_zeros(), step);
    }
    return PPS_OK;
}

/* Leaves `*number` alone where it fails. */
static pps_status find_sum(struct summing *self, const pps_entry *entry, uint64_t *number)
{
    const struct key key = entry_contents_key(entry);
    if (key_map_get(&self->by_contents, key, number))
        return PPS_OK;
    crypto_hash_sha256_state state;
    crypto_hash_sha256_init(&state);
    const pps_status status = visit_contents(self->source.reader, entry, hash_piece, &state,
                                             &self->source.reporter.observer);
    if (status != PPS_OK)
        return status;
    struct sum sum;
    crypto_hash_sha256_final(&state, sum.bytes);
    *number = self->sums.count;
    require_memory(ARRAY_PUSH(&self->sums, sum) && key_map_put(&self->by_contents, key, *number));
    return PPS_OK;
}

static void add_line(struct summing *self, const char *path, uint64_t number)
{
    const enum path_verdict verdict = path_confine(&self->place, path, 0);
    require_memory(verdict != PATH_NO_MEMORY);
    /* The streams that compress joins have no names, and none replaces another. */
    if (*path) {
        const struct key key =
            key_of_text(verdict == PATH_INSIDE ? text_at(&self->place, 0) : path);
        uint64_t earlier;
        if (key_map_get(&self->by_place, key, &earlier))
            self->lines.list.items[earlier].value = NO_SUM;
        require_memory(key_map_put(&self->by_place, key, self->lines.list.count));
    }
    tree_order_add(&self->lines, path, number);
}

static pps_status sum_entry(void *context, const pps_entry *entry)
{
    struct summing *self = context;
    uint64_t number = NO_SUM;
    observer_started(&self->source.reporter.observer, entry);
    const pps_status status = entry_has_contents(entry) ? find_sum(self, entry, &number) : PPS_OK;
    add_line(self, entry_path(entry), number);
    return visit_pass_over(status);
}

/* The name under which sha256sum finds the extracted file. For it "-" is standard input. */
static const char *name_on_disk(const char *path)
{
    path += strspn(path, "/");
    return !*path ? "-" : strcmp(path, "-") == 0 ? "./-" : path;
}

static void print_as_sha256sum(const char *name)
{
    for (; *name; name++) {
        if (*name == '\\' || *name == '\n' || *name == '\r')
            putchar('\\');
        putchar(*name == '\n' ? 'n' : *name == '\r' ? 'r' : *name);
    }
}

static void print_lines(const struct summing *self)
{
    const bool is_shown = isatty(STDOUT_FILENO);
    progress_yield(stdout);
    for (size_t i = 0; i < self->lines.list.count; i++) {
        const struct ordered_name *line = &self->lines.list.items[i];
        if (line->value == NO_SUM)
            continue;
        const char *name = name_on_disk(tree_order_name(&self->lines, line));
        char digits[2 * sizeof(struct sum) + 1];
        sodium_bin2hex(digits, sizeof digits, self->sums.items[line->value].bytes,
                       sizeof(struct sum));
        printf("%s%s  ", strpbrk(name, "\\\n\r") ? "\\" : "", digits);
        if (is_shown)
            print_escaped(stdout, name);
        else
            print_as_sha256sum(name);
        putchar('\n');
    }
}

static pps_status sum_archive(struct summing *self, struct selection selection)
{
    pps_reader *reader = source_read_with_progress(&self->source);
    pps_reader_expect(reader, selection.select, selection.context);
    const pps_status status =
        visit_entries(reader, selection, sum_entry, self, &self->source.reporter.observer);
    key_map_free(&self->by_contents);
    return status;
}

void command_sum(const struct arguments *arguments)
{
    struct summing self = {0};
    struct source *source = &self.source;
    if (sodium_init() < 0)
        fatal(NULL, "libsodium cannot start");
    source_open(source, arguments, arguments->named[0],
                arguments->given[OPTION_IGNORE_ZEROS] ? SOURCE_SERIES : SOURCE_ONE_PASS);
    joined_explain(source);
    source->reporter.names = stderr;
    struct members *members = members_new(arguments);
    pps_status status;
    do
        status = sum_archive(&self, members_selection(members));
    while (status == PPS_OK && source_next_archive(source));
    if (pps_reader_snapshot(source->reader, 0))
        tree_order_sort(&self.lines);
    print_lines(&self);
    if (status == PPS_OK)
        members_report_unmatched(members, source->reader);
    source_advise_repair(source);
    members_free(members);
    source_close(source);
    ARRAY_FREE(&self.sums);
    tree_order_free(&self.lines);
    key_map_free(&self.by_place);
    pps_buffer_free(&self.place);
}
