#include "unit/archive_trees.h"

#include "archive/base/entry.h"
#include "archive/base/failure.h"
#include "archive/base/options.h"
#include "support/tap.h"
#include "util/compiler.h"
#include "util/numbers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SMALL_FILE = 3000,
    LARGE_FILE = 24000,
    EDIT_SIZE = 700
};

struct text {
    char bytes[40];
};

void trees_free(struct tree_history *history)
{
    uint8_t **contents = (uint8_t **)history->contents.data;
    for (size_t i = 0; i < history->contents.size / sizeof *contents; i++)
        free(contents[i]);
    pps_buffer_free(&history->contents);
    file_free(&history->archive);
    file_free(&history->rewritten);
}

uint32_t trees_random(struct tree_history *history, uint32_t bound)
{
    return sample_random(&history->random) % bound;
}

static size_t folder_of(size_t place)
{
    return place - place % FOLDER_PATHS;
}

/* Each folder's name starts with that of the one before. */
static struct text path_of(size_t place)
{
    struct text path;
    const int length = (int)(place / FOLDER_PATHS + 1);
    if (place == folder_of(place))
        (void)snprintf(path.bytes, sizeof path.bytes, "%.*s", length, "abc");
    else
        (void)snprintf(path.bytes, sizeof path.bytes, "%.*s/%u", length, "abc", (unsigned)place);
    return path;
}

static size_t place_of(const char *path)
{
    size_t place = 0;
    while (place < TREE_PATHS && strcmp(path_of(place).bytes, path) != 0)
        place++;
    return place;
}

size_t trees_place(const pps_entry *entry)
{
    return place_of(pps_entry_text(entry, PPS_TEXT_PATH));
}

static bool is_folder(const struct node *node)
{
    return node->exists && node->type == PPS_TYPE_DIRECTORY;
}

/* Replaces the `dropped` bytes at `offset` with `added` new ones. */
static void splice(struct tree_history *history, struct node *node, size_t offset, size_t dropped,
                   size_t added)
{
    const size_t rest = node->size - offset - dropped;
    added = history->largest_file > 0 ? added % history->largest_file : added;
    uint8_t *data = malloc(offset + added + rest + 1);
    uint8_t *fresh = sample_make(trees_random(history, 3) ? SAMPLE_TEXT : SAMPLE_RANDOM, added,
                                 ++history->clock);
    pps_buffer_append(&history->contents, &data, sizeof data);
    tap_require(data && !history->contents.failed, "out of memory");
    if (node->size > 0) {
        memcpy(data, node->data, offset);
        memcpy(data + offset + added, node->data + offset + dropped, rest);
    }
    memcpy(data + offset, fresh, added);
    free(fresh);
    node->data = data;
    node->size = offset + added + rest;
}

static struct node new_node(struct tree_history *history, bool at_top)
{
    static const pps_type others[] = {PPS_TYPE_DIRECTORY, PPS_TYPE_SYMLINK, PPS_TYPE_SYMLINK,
                                      PPS_TYPE_FIFO, PPS_TYPE_BLOCK_DEVICE};
    const uint32_t choice = trees_random(history, 3 * COUNT_OF(others));
    struct node node = {.exists = true,
                        .type = choice < COUNT_OF(others) ? others[choice] : PPS_TYPE_FILE,
                        .inode = ++history->clock,
                        .flavour = trees_random(history, 8)};
    if (at_top && trees_random(history, 8) > 0)
        node.type = PPS_TYPE_DIRECTORY;
    if (node.type == PPS_TYPE_FILE && trees_random(history, 5) > 0) {
        const uint32_t bound = trees_random(history, 4) ? SMALL_FILE : LARGE_FILE;
        splice(history, &node, 0, 0, trees_random(history, bound));
        node.hole = trees_random(history, 5) ? 0 : 1 + trees_random(history, 2);
    }
    node.mtime = node.type == PPS_TYPE_FILE ? history->clock : 0;
    return node;
}

static void set_node(struct tree *tree, size_t place, struct node node)
{
    tree->nodes[place] = node;
    for (size_t i = 1; place == folder_of(place) && !is_folder(&node) && i < FOLDER_PATHS; i++)
        tree->nodes[place + i].exists = false;
}

static void set_inode(struct tree *tree, unsigned inode, struct node node)
{
    for (size_t place = 0; place < TREE_PATHS; place++)
        if (tree->nodes[place].exists && tree->nodes[place].inode == inode)
            set_node(tree, place, node);
}

static struct node edited(struct tree_history *history, struct node node)
{
    const uint32_t choice = trees_random(history, 6);
    if (node.type != PPS_TYPE_FILE || choice == 0) {
        node.flavour = trees_random(history, 8);
        return node;
    }
    const size_t offset = choice == 1 ? node.size : trees_random(history, (uint32_t)node.size + 1);
    if (choice == 2)
        node.hole = trees_random(history, 3);
    else
        splice(history, &node, offset,
               at_most(trees_random(history, EDIT_SIZE), node.size - offset),
               trees_random(history, EDIT_SIZE));
    node.mtime = ++history->clock;
    return node;
}

static void change(struct tree_history *history)
{
    enum {
        EDIT,
        EDIT_AGAIN,
        CREATE,
        DELETE,
        RENAME,
        LINK,
        LINK_AGAIN,
        COPY,
        REPLACE,
        CHANGES
    };
    struct tree *disk = &history->disk;
    size_t place = trees_random(history, TREE_PATHS);
    if (!is_folder(&disk->nodes[folder_of(place)]))
        place = folder_of(place);
    const size_t other = trees_random(history, TREE_PATHS);
    const struct node node = disk->nodes[place];
    struct node source = disk->nodes[other];
    const bool at_top = place == folder_of(place);
    const bool takes = !at_top && source.exists && !is_folder(&source);
    const uint32_t choice = trees_random(history, CHANGES);
    if (takes && choice >= RENAME && choice <= COPY) {
        source.inode = choice == COPY ? ++history->clock : source.inode;
        disk->nodes[other].exists = choice != RENAME;
        set_node(disk, place, source);
    } else if (node.exists && choice <= EDIT_AGAIN) {
        set_inode(disk, node.inode, edited(history, node));
    } else if (node.exists && choice == DELETE) {
        set_node(disk, place, (struct node){0});
    } else if (node.exists && choice == REPLACE) {
        const struct node next = new_node(history, at_top);
        if (is_folder(&next))
            set_node(disk, place, next);
        else
            set_inode(disk, node.inode, next);
    } else {
        set_node(disk, place, new_node(history, at_top));
    }
}

void trees_change(struct tree_history *history, unsigned count)
{
    while (count-- > 0)
        change(history);
}

static bool describe(pps_entry *entry, const struct node *node, size_t place)
{
    const bool is_device = node->type == PPS_TYPE_BLOCK_DEVICE;
    const struct text flavoured = path_of(node->flavour);
    pps_entry_clear(entry);
    pps_entry_set_number(entry, PPS_NUMBER_TYPE, node->type);
    pps_entry_set_number(entry, PPS_NUMBER_SIZE, (int64_t)(node->size + node->hole));
    pps_entry_set_number(entry, PPS_NUMBER_MTIME, node->mtime / 2);
    pps_entry_set_number(entry, PPS_NUMBER_MTIME_NANOSECONDS, node->mtime % 2);
    /* Some flavours differ only in what a hard link's own entry does not have. */
    pps_entry_set_number(entry, PPS_NUMBER_MODE, 0640 + node->flavour / 2);
    pps_entry_set_number(entry, PPS_NUMBER_UID, node->flavour / 4);
    pps_entry_set_number(entry, PPS_NUMBER_DEVICE_MINOR, is_device ? node->flavour : 0);
    return !pps_entry_set_text(entry, PPS_TEXT_PATH, path_of(place).bytes) &&
           !pps_entry_set_text(entry, PPS_TEXT_TARGET,
                               node->type == PPS_TYPE_SYMLINK ? flavoured.bytes : "") &&
           (node->flavour < 6 || !pps_entry_add_attribute(entry, "user.a", "b\0c", 3)) &&
           (node->hole == 0 || !pps_entry_add_hole(entry, 0, node->hole));
}

struct taking {
    struct tree_history *history;
    pps_writer *writer;
    pps_entry *entry;
    bool erratic;
    struct tree tree;
    uint64_t added;
    uint64_t indexes[TREE_PATHS];
};

static bool strays(struct taking *taking, uint32_t odds)
{
    return taking->erratic && trees_random(taking->history, odds) == 0;
}

static const struct node *last_node(const struct tree_history *history, size_t place)
{
    static const struct node none;
    return history->count > 0 ? &history->trees[history->count - 1].nodes[place] : &none;
}

/* The first path before `end` that was added with this node's file, or only with its contents. */
static size_t find_earlier(const struct tree *tree, size_t end, const struct node *node, bool link)
{
    size_t place = 0;
    for (; place < end; place++) {
        const struct node *earlier = &tree->nodes[place];
        if (earlier->exists && !earlier->kept &&
            (link ? earlier->inode == node->inode
                  : node->size > 0 && earlier->data == node->data && earlier->hole == node->hole))
            break;
    }
    return place;
}

static pps_status add_contents(struct taking *taking, const struct node *node, size_t size)
{
    if (strays(taking, 4))
        pps_entry_set_number(taking->entry, PPS_NUMBER_SIZE, PPS_UNKNOWN);
    const size_t first = taking->erratic ? trees_random(taking->history, (uint32_t)size + 1) : 0;
    pps_status status = pps_writer_add(taking->writer, taking->entry);
    if (status == PPS_OK)
        status = pps_writer_write(taking->writer, node->data, first);
    return status == PPS_OK && size > 0
               ? pps_writer_write(taking->writer, node->data + first, size - first)
               : status;
}

static pps_status add_node(struct taking *taking, size_t place, const struct node *node)
{
    pps_entry *entry = taking->entry;
    if (!describe(entry, node, place))
        return PPS_ERROR_MEMORY;
    taking->indexes[place] = taking->added++;
    taking->tree.nodes[place] = *node;
    const size_t name = find_earlier(&taking->tree, place, node, true);
    const size_t twin = find_earlier(&taking->tree, place, node, false);
    if (name < place) {
        pps_entry_set_number(entry, PPS_NUMBER_TYPE, PPS_TYPE_HARDLINK);
        if (pps_entry_set_text(entry, PPS_TEXT_TARGET, path_of(name).bytes) != PPS_OK)
            return PPS_ERROR_MEMORY;
        return node->type == PPS_TYPE_FILE
                   ? pps_writer_add_duplicate(taking->writer, entry, taking->indexes[name])
                   : pps_writer_add(taking->writer, entry);
    }
    if (twin < place && strays(taking, 2))
        return pps_writer_add_duplicate(taking->writer, entry, taking->indexes[twin]);
    bool added = false;
    const pps_status status =
        strays(taking, 2) ? pps_writer_add_unchanged(taking->writer, entry, &added) : PPS_OK;
    return status != PPS_OK || added ? status : add_contents(taking, node, node->size);
}

/* The path, and for a folder all that is in it, cannot be read. */
static pps_status fail_to_read(struct taking *taking, size_t place, size_t end)
{
    const struct node *node = &taking->history->disk.nodes[place];
    pps_status status = PPS_OK;
    if (node->exists && node->size > 0 && describe(taking->entry, node, place)) {
        taking->added++;
        status = add_contents(taking, node, node->size - 1);
    }
    for (size_t i = place; i < end; i++) {
        taking->tree.nodes[i] = *last_node(taking->history, i);
        taking->tree.nodes[i].kept = true;
    }
    return status == PPS_OK ? pps_writer_keep(taking->writer, path_of(place).bytes) : status;
}

static pps_status add_tree(struct taking *taking)
{
    pps_status status = PPS_OK;
    for (size_t place = 0, end; place < TREE_PATHS && status == PPS_OK; place = end) {
        const struct node *node = &taking->history->disk.nodes[place];
        end = place + 1;
        if (is_folder(&taking->history->disk.nodes[folder_of(place)]) && strays(taking, 12)) {
            end = place == folder_of(place) ? place + FOLDER_PATHS : end;
            status = fail_to_read(taking, place, end);
            continue;
        }
        if (node->exists && strays(taking, 30)) {
            const struct node overtaken = new_node(taking->history, false);
            status = add_node(taking, place, &overtaken);
        }
        if (node->exists && status == PPS_OK)
            status = add_node(taking, place, node);
    }
    return status;
}

static pps_options with_short_manifests(const struct tree_history *history,
                                        const pps_options *options)
{
    pps_options result = pps_options_or_defaults(options);
    result.metadata_target = (uint32_t)history->metadata_target;
    return result;
}

pps_status trees_snapshot(struct tree_history *history, const pps_options *options, bool erratic)
{
    tap_require(history->count < MOST_TREES, "too many snapshots");
    struct taking taking = {.history = history, .entry = pps_entry_new(), .erratic = erratic};
    pps_stream *stream = history->archive.stream;
    const pps_options own = with_short_manifests(history, options);
    taking.writer = pps_writer_new_snapshot(stream ? stream : file_stream(&history->archive, false),
                                            &own, "label", -5);
    pps_status status = taking.entry && taking.writer ? PPS_OK : PPS_ERROR_MEMORY;
    if (status == PPS_OK)
        status = add_tree(&taking);
    if (status == PPS_OK)
        status = pps_writer_finish(taking.writer);
    if (status == PPS_OK) {
        taking.tree.number = pps_writer_snapshot_number(taking.writer);
        history->trees[history->count++] = taking.tree;
    }
    pps_writer_free(taking.writer);
    pps_entry_free(taking.entry);
    return status;
}

static bool keeps_snapshot(void *context, const pps_snapshot *snapshot)
{
    (void)snapshot;
    uint64_t *snapshots = context;
    const bool keeps = *snapshots & 1;
    *snapshots >>= 1;
    return keeps;
}

static bool keeps_path(void *context, const pps_entry *entry)
{
    return *(const uint32_t *)context >> trees_place(entry) & 1;
}

static void rewrite_trees(struct tree_history *history, uint64_t snapshots, uint32_t paths)
{
    size_t kept = 0;
    for (size_t i = 0; i < history->count; i++) {
        for (size_t place = 0; place < TREE_PATHS; place++)
            history->trees[i].nodes[place].exists &= paths >> place & 1;
        if (snapshots >> i & 1)
            history->trees[kept++] = history->trees[i];
    }
    history->count = kept;
}

pps_status trees_rewrite(struct tree_history *history, const pps_options *options,
                         uint64_t snapshots, uint32_t paths)
{
    struct file *result = &history->rewritten;
    buffer_clear(&result->bytes);
    result->position = 0;
    const pps_options own = with_short_manifests(history, options);
    pps_writer *writer =
        pps_writer_new(result->stream ? result->stream : file_stream(result, false), &own);
    pps_stream *source = history->archive.stream;
    uint64_t unasked = snapshots;
    pps_status status = writer ? PPS_OK : PPS_ERROR_MEMORY;
    if (status == PPS_OK)
        status = snapshots != UINT64_MAX
                     ? pps_writer_prune(writer, source, keeps_snapshot, &unasked)
                     : pps_writer_copy(writer, source, ~paths ? keeps_path : NULL, &paths);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_writer_free(writer);
    if (status == PPS_OK) {
        buffer_swap(&history->archive.bytes, &result->bytes);
        rewrite_trees(history, snapshots, paths);
    }
    return status;
}

struct checking {
    const struct tree_history *history;
    pps_reader *reader;
    pps_entry *expected;
    struct buffer contents;
    uint32_t seen[MOST_TREES], first_names[MOST_TREES];
    struct tree_outcome outcome;
};

static pps_status read_contents(struct checking *checking)
{
    buffer_clear(&checking->contents);
    uint8_t step[1500];
    size_t size;
    pps_status status;
    while (!(status = pps_reader_read(checking->reader, step, sizeof step, &size)) && size > 0)
        pps_buffer_append(&checking->contents, step, size);
    return checking->contents.failed ? PPS_ERROR_MEMORY : status;
}

static bool buffer_holds(const struct buffer *buffer, const uint8_t *data, size_t size)
{
    return buffer->size == size && (size == 0 || memcmp(buffer->data, data, size) == 0);
}

static bool buffers_equal(const struct buffer *a, const struct buffer *b)
{
    return buffer_holds(a, b->data, b->size);
}

static bool fields_equal(const pps_entry *entry, const pps_entry *expected, bool is_link)
{
    const pps_number last = is_link ? PPS_NUMBER_GID : PPS_NUMBER_DEVICE_MINOR;
    for (pps_number field = is_link ? PPS_NUMBER_SIZE : PPS_NUMBER_TYPE; field <= last; field++)
        if (entry->numbers[field] != expected->numbers[field])
            return false;
    return buffers_equal(&entry->attributes, &expected->attributes) &&
           entry->holes.count == expected->holes.count &&
           (entry->holes.count == 0 ||
            memcmp(entry->holes.items, expected->holes.items, ARRAY_BYTES(&entry->holes)) == 0) &&
           (is_link ||
            buffers_equal(&entry->texts[PPS_TEXT_TARGET], &expected->texts[PPS_TEXT_TARGET]));
}

/* Whether the entry joins the other names of its file, and no others. */
static bool links_rightly(const struct checking *checking, const pps_entry *entry, size_t tree)
{
    const struct node *nodes = checking->history->trees[tree].nodes;
    const struct node *node = &nodes[trees_place(entry)];
    const uint32_t first_names = checking->first_names[tree];
    if (pps_entry_number(entry, PPS_NUMBER_TYPE) != PPS_TYPE_HARDLINK) {
        for (size_t i = 0; i < TREE_PATHS; i++)
            if (first_names >> i & 1 && nodes[i].inode == node->inode && !nodes[i].kept &&
                !node->kept)
                return false;
        return true;
    }
    const size_t target = place_of(pps_entry_text(entry, PPS_TEXT_TARGET));
    return first_names >> target & 1 && nodes[target].type == node->type &&
           (node->kept || nodes[target].inode == node->inode) &&
           (node->type == PPS_TYPE_FILE || node->type == PPS_TYPE_FIFO ||
            nodes[target].flavour == node->flavour);
}

static void check_in_tree(struct checking *checking, const pps_entry *entry, size_t tree, bool read)
{
    const size_t place = trees_place(entry);
    const struct node *node = &checking->history->trees[tree].nodes[place % TREE_PATHS];
    const bool is_link = pps_entry_number(entry, PPS_NUMBER_TYPE) == PPS_TYPE_HARDLINK;

    if (!describe(checking->expected, node, place)) {
        checking->outcome.failure = PPS_ERROR_MEMORY;
        return;
    }
    const bool right = place < TREE_PATHS && node->exists && !(checking->seen[tree] >> place & 1) &&
                       fields_equal(entry, checking->expected, is_link) &&
                       links_rightly(checking, entry, tree) &&
                       (!read || buffer_holds(&checking->contents, node->data, node->size));
    checking->seen[tree] |= UINT32_C(1) << place;
    checking->first_names[tree] |= (uint32_t)!is_link << place;
    checking->outcome.unread[tree] |= (uint32_t)!read << place;
    checking->outcome.wrong += !right;
    checking->outcome.whole += right && read;
}

static pps_status check_entry(struct checking *checking, const pps_entry *entry, uint64_t number)
{
    const bool all = number == PPS_ALL_SNAPSHOTS;
    const uint64_t first = all ? (uint64_t)entry->numbers[PPS_NUMBER_FIRST_SNAPSHOT] : number;
    const uint64_t last = all ? (uint64_t)entry->numbers[PPS_NUMBER_LAST_SNAPSHOT] : number;
    const pps_status status = read_contents(checking);
    for (size_t tree = 0; tree < checking->history->count; tree++)
        if (checking->history->trees[tree].number >= first &&
            checking->history->trees[tree].number <= last)
            check_in_tree(checking, entry, tree, status == PPS_OK);
    return is_loss(status) ? PPS_OK : status;
}

static void check_entries(struct checking *checking, uint64_t number)
{
    pps_reader_expect(checking->reader, NULL, NULL);
    pps_status status = pps_reader_choose_snapshot(checking->reader, number);
    while (status == PPS_OK || is_loss(status)) {
        const pps_entry *entry;
        status = pps_reader_next(checking->reader, &entry);
        if (status == PPS_OK)
            status = check_entry(checking, entry, number);
        if (checking->outcome.failure == PPS_OK && status != PPS_END)
            checking->outcome.failure = status;
    }
    if (checking->outcome.failure == PPS_OK && status != PPS_END)
        checking->outcome.failure = status;
}

struct tree_outcome trees_read(struct tree_history *history, const pps_options *options,
                               bool as_pipe, uint64_t number)
{
    struct checking checking = {.history = history, .expected = pps_entry_new()};
    checking.reader = pps_reader_new(
        as_pipe ? file_stream(&history->archive, true) : history->archive.stream, options);
    if (checking.reader && checking.expected)
        check_entries(&checking, number);
    else
        checking.outcome.failure = PPS_ERROR_MEMORY;
    for (size_t tree = 0; tree < history->count; tree++)
        for (size_t place = 0; place < TREE_PATHS; place++)
            checking.outcome.missing +=
                (number == PPS_ALL_SNAPSHOTS || number == history->trees[tree].number) &&
                history->trees[tree].nodes[place].exists && !(checking.seen[tree] >> place & 1);
    pps_reader_free(checking.reader);
    pps_entry_free(checking.expected);
    pps_buffer_free(&checking.contents);
    if (as_pipe)
        file_stream(&history->archive, false);
    return checking.outcome;
}

bool trees_are_whole(const struct tree_outcome *outcome)
{
    for (size_t tree = 0; tree < MOST_TREES; tree++)
        if (outcome->unread[tree] != 0)
            return false;
    return outcome->failure == PPS_OK && outcome->wrong == 0 && outcome->missing == 0;
}
