#include "cli/listing/listing.h"

#include "cli/listing/wrappers.h"
#include "cli/options/renaming.h"
#include "cli/output/allocate.h"
#include "cli/output/escape.h"
#include "cli/output/quantity.h"
#include "disk/common/entry_access.h"
#include "disk/common/path.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const struct {
    char letter;
    const char *name;
} types[] = {
    [PPS_TYPE_FILE] = {'-', "file"},
    [PPS_TYPE_DIRECTORY] = {'d', "directory"},
    [PPS_TYPE_SYMLINK] = {'l', "symlink"},
    [PPS_TYPE_HARDLINK] = {'h', "hardlink"},
    [PPS_TYPE_FIFO] = {'p', "fifo"},
    [PPS_TYPE_CHARACTER_DEVICE] = {'c', "character-device"},
    [PPS_TYPE_BLOCK_DEVICE] = {'b', "block-device"},
};

static struct {
    struct renaming renaming;
    bool paths;
    bool targets;
} shown;

void listing_configure(const struct arguments *arguments)
{
    /* Entries that come from the disk have their final names already. */
    if (!option_applies(OPTION_STRIP_COMPONENTS, arguments->command))
        return;
    renaming_read(&shown.renaming, arguments);
    const struct naming *naming = &shown.renaming.naming;
    /* list shows the changed names without --show-transformed-names, since the two options have no
     * other effect there. */
    bool asked = arguments->given[OPTION_SHOW_TRANSFORMED_NAMES] ||
                 (arguments->command == COMMAND_LIST && !arguments->tokens.tar_form);
    shown.paths = asked && (naming->transform || naming->strip_components || naming->top_level);
    shown.targets = shown.paths || naming->transform; /* as in tar */
}

/* The result holds until the next call. Unlike a place on disk it keeps a leading "./". */
static const char *renamed(const char *text, enum transform_scope scope)
{
    static char *kept;
    static struct buffer place;
    const struct naming *naming = &shown.renaming.naming;
    if (naming->top_level && scope != TRANSFORM_SYMLINK &&
        naming_place(naming, scope, text, &place) == PATH_INSIDE)
        return text_at(&place, 0);
    free(kept);
    const char *rest = kept = allocated(transform_apply(naming->transform, scope, text));
    if (scope == TRANSFORM_SYMLINK)
        return rest;
    rest += path_unsafe_length(rest);
    for (unsigned i = 0; i < naming->strip_components && *rest; i++) {
        rest += strcspn(rest, "/");
        rest += strspn(rest, "/");
    }
    return *rest || naming->strip_components ? rest : ".";
}

static const char *shown_path(const pps_entry *entry)
{
    return shown.paths ? renamed(entry_path(entry), TRANSFORM_NAME) : entry_path(entry);
}

static const char *shown_target(const pps_entry *entry)
{
    const char *target = pps_entry_text(entry, PPS_TEXT_TARGET);
    if (!shown.targets)
        return target;
    return renamed(target,
                   entry_type(entry) == PPS_TYPE_SYMLINK ? TRANSFORM_SYMLINK : TRANSFORM_HARD_LINK);
}

static bool is_link(pps_type type)
{
    return type == PPS_TYPE_SYMLINK || type == PPS_TYPE_HARDLINK;
}

static void print_path(FILE *out, const pps_entry *entry)
{
    print_escaped(out, shown_path(entry));
    if (entry_type(entry) == PPS_TYPE_DIRECTORY)
        fputc('/', out);
}

void listing_print_name(FILE *out, const pps_entry *entry)
{
    print_path(out, entry);
    fputc('\n', out);
}

static void print_mode(FILE *out, const pps_entry *entry)
{
    int64_t mode = pps_entry_number(entry, PPS_NUMBER_MODE);
    char text[] = "?rwxrwxrwx ";
    text[0] = types[entry_type(entry)].letter;
    for (int i = 0; i < 9; i++)
        if (!(mode & S_IRUSR >> i))
            text[1 + i] = '-';
    if (mode & S_ISUID)
        text[3] = mode & S_IXUSR ? 's' : 'S';
    if (mode & S_ISGID)
        text[6] = mode & S_IXGRP ? 's' : 'S';
    if (mode & S_ISVTX)
        text[9] = mode & S_IXOTH ? 't' : 'T';
    fputs(text, out);
}

/* Returns about how many columns it took. */
static int print_owner(FILE *out, const pps_entry *entry, pps_text name_field, pps_number id_field,
                       bool numeric)
{
    const char *name = pps_entry_text(entry, name_field);
    if (numeric || !*name)
        return fprintf(out, "%" PRId64, pps_entry_number(entry, id_field));
    print_escaped(out, name);
    return (int)strnlen(name, 80);
}

static struct short_text size_column(const pps_entry *entry)
{
    struct short_text column = {"?"};
    int64_t size = entry_size(entry);
    if (entry_is_device(entry))
        snprintf(column.text, sizeof column.text, "%u,%u",
                 (unsigned)pps_entry_number(entry, PPS_NUMBER_DEVICE_MAJOR),
                 (unsigned)pps_entry_number(entry, PPS_NUMBER_DEVICE_MINOR));
    else if (size != PPS_UNKNOWN)
        snprintf(column.text, sizeof column.text, "%" PRId64, size);
    return column;
}

/* Neighbours often share a time, and converting one is the slowest part of a line. */
static const char *time_column(int64_t seconds)
{
    static struct short_text column;
    static int64_t converted;
    if (*column.text && seconds == converted)
        return column.text;
    converted = seconds;
    column = format_time(seconds, "%Y-%m-%d %H:%M");
    return column.text;
}

/* The method is one word, so that scripts can still count the columns. */
static void spell_method(const pps_entry *entry, char *word, size_t size)
{
    const char *method = pps_entry_text(entry, PPS_TEXT_METHOD);
    size_t used = (size_t)snprintf(word, size, "%s", *method ? method : "-");
    for (unsigned kind = 0; kind < WRAPPER_KINDS && used < size; kind++)
        if (entry_has_wrapper(entry, kind))
            used += (size_t)snprintf(word + used, size - used, "+%s", wrapper_name(kind));
}

void listing_print_long(FILE *out, const pps_entry *entry, bool numeric_owner)
{
    /* The columns widen when an entry needs it, and stay so. */
    static int owner_and_size_width = 19;
    static int method_width = 7;

    print_mode(out, entry);
    int owner_width = print_owner(out, entry, PPS_TEXT_USER, PPS_NUMBER_UID, numeric_owner);
    fputc('/', out);
    owner_width += 1 + print_owner(out, entry, PPS_TEXT_GROUP, PPS_NUMBER_GID, numeric_owner);

    struct short_text size = size_column(entry);
    char method[256];
    spell_method(entry, method, sizeof method);
    if (owner_width + 1 + (int)strlen(size.text) > owner_and_size_width)
        owner_and_size_width = owner_width + 1 + (int)strlen(size.text);
    if ((int)strlen(method) > method_width)
        method_width = (int)strlen(method);
    fprintf(out, "%*s %s %-*s ", owner_and_size_width - owner_width, size.text,
            time_column(pps_entry_number(entry, PPS_NUMBER_MTIME)), method_width, method);

    print_path(out, entry);
    if (is_link(entry_type(entry))) {
        fputs(entry_type(entry) == PPS_TYPE_SYMLINK ? " -> " : " link to ", out);
        print_escaped(out, shown_target(entry));
    }
    fputc('\n', out);
}

static void print_json_number(FILE *out, const char *key, const pps_entry *entry, pps_number field)
{
    int64_t value = pps_entry_number(entry, field);
    if (value == PPS_UNKNOWN && field != PPS_NUMBER_MTIME)
        fprintf(out, ",\"%s\":null", key);
    else
        fprintf(out, ",\"%s\":%" PRId64, key, value);
}

static void print_json_field(FILE *out, const char *key, const char *text)
{
    fputc(',', out);
    if (*text)
        print_json_text(out, key, text);
    else
        fprintf(out, "\"%s\":null", key);
}

static void print_json_wrappers(FILE *out, const pps_entry *entry)
{
    bool any = false;
    for (unsigned kind = 0; kind < WRAPPER_KINDS; kind++) {
        if (entry_has_wrapper(entry, kind)) {
            fprintf(out, "%s\"%s\"", any ? "," : ",\"unwrapped\":[", wrapper_name(kind));
            any = true;
        }
    }
    if (any)
        fputc(']', out);
}

void listing_print_json(FILE *out, const pps_entry *entry)
{
    pps_type type = entry_type(entry);
    fputc('{', out);
    print_json_text(out, "path", shown_path(entry));
    fprintf(out, ",\"type\":\"%s\"", types[type].name);
    print_json_number(out, "size", entry, PPS_NUMBER_SIZE);
    print_json_number(out, "mode", entry, PPS_NUMBER_MODE);
    print_json_number(out, "mtime", entry, PPS_NUMBER_MTIME);
    print_json_number(out, "mtime_nsec", entry, PPS_NUMBER_MTIME_NANOSECONDS);
    print_json_number(out, "uid", entry, PPS_NUMBER_UID);
    print_json_number(out, "gid", entry, PPS_NUMBER_GID);
    print_json_field(out, "user", pps_entry_text(entry, PPS_TEXT_USER));
    print_json_field(out, "group", pps_entry_text(entry, PPS_TEXT_GROUP));
    if (is_link(type))
        print_json_field(out, "target", shown_target(entry));
    if (entry_is_device(entry)) {
        print_json_number(out, "major", entry, PPS_NUMBER_DEVICE_MAJOR);
        print_json_number(out, "minor", entry, PPS_NUMBER_DEVICE_MINOR);
    }
    print_json_number(out, "crc32", entry, PPS_NUMBER_CRC32);
    print_json_field(out, "method", pps_entry_text(entry, PPS_TEXT_METHOD));
    print_json_number(out, "packed", entry, PPS_NUMBER_PACKED);
    print_json_wrappers(out, entry);
    fputs("}\n", out);
}
