#include "methods/numbers/tracker.h"

#include <string.h>

#include "util/compiler.h"
#include "util/numbers.h"

/* Numbers past the greatest ordinal, column or element share its slot. */
enum {
    MAX_LOOKAHEAD = 256,
    TAIL_SIZE = 10,
    NEARBY_SIZE = 8,
    MAX_ORDINAL = 8,
    MAX_COLUMN = 255,
    MAX_ELEMENT = 4 /* of an array */
};

static inline uint32_t roll(uint32_t hash, uint8_t byte)
{
    return hash * 773 + byte + 1;
}

void pps_tracker_start_segment(struct tracker *tracker, const struct segment *segment)
{
    *tracker = (struct tracker){tracker->text, tracker->size, tracker->position,
                                tracker->mark, *segment,      .previous = '\n'};
}

static inline bool ends_record(enum form form, uint8_t byte)
{
    return form == FORM_NESTED ? byte == '}' || byte == ')' : byte == '\n';
}

/* A quote after a letter or digit opens nothing, which sets a wrong start right. */
static inline bool may_open_string(const struct tracker *tracker)
{
    return !is_letter(tracker->previous) && !is_digit(tracker->previous);
}

ALWAYS_INLINE void follow_table(struct tracker *tracker, uint8_t byte)
{
    if (byte == '\n') {
        tracker->inner.column = tracker->ordinal = tracker->quote = 0;
    } else if (byte == tracker->segment.separator) {
        const bool pads = byte == ' ' && tracker->previous <= ' ';
        if (!tracker->quote && !pads) {
            tracker->inner.column++;
            tracker->ordinal = 0;
        }
    } else if (byte == '"') {
        tracker->quote = !tracker->quote && may_open_string(tracker) ? byte : 0;
    }
}

static inline uint32_t element_of(const struct nesting *nesting)
{
    return min_u32(nesting->column, nesting->opener == '(' ? MAX_COLUMN : MAX_ELEMENT);
}

static void open_bracket(struct tracker *tracker, uint8_t opener)
{
    const struct nesting parent = tracker->inner;
    const uint32_t name = opener == '(' ? tracker->head : opener == '{' ? element_of(&parent) : 0;
    tracker->outer[tracker->depth++ % MAX_NESTING] = parent;
    tracker->inner = (struct nesting){hash_pair(hash_pair(parent.path, parent.key), name),
                                      parent.key, 0, opener};
    tracker->ordinal = 0;
}

ALWAYS_INLINE void follow_nested(struct tracker *tracker, uint8_t byte)
{
    if (is_letter(byte)) {
        tracker->word = roll(tracker->word, byte);
        if (!tracker->quote && tracker->inner.opener != '(')
            tracker->head = roll(tracker->head, byte);
    } else if (byte == '\n') {
        tracker->quote = 0;
        tracker->word = 0;
        if (tracker->previous != ',')
            tracker->head = 0;
    } else if (tracker->quote) {
        if (byte == tracker->quote && tracker->previous != '\\')
            tracker->quote = 0;
    } else if (byte == '"' || byte == '\'') {
        tracker->quote = may_open_string(tracker) ? byte : 0;
    } else if (byte == ':') {
        tracker->inner.key = tracker->word;
        tracker->inner.column = tracker->ordinal = tracker->word = 0;
    } else if (byte == ',') {
        tracker->inner.column++;
        tracker->ordinal = tracker->word = 0;
    } else if (byte == '{' || byte == '[' || byte == '(') {
        open_bracket(tracker, byte);
    } else if (byte == '}' || byte == ']' || byte == ')') {
        tracker->inner = tracker->outer[--tracker->depth % MAX_NESTING];
    }
}

/* Letters that follow a number are its unit or part of a name, and make no key. */
ALWAYS_INLINE void follow_log(struct tracker *tracker, uint8_t byte)
{
    if (is_letter(byte)) {
        if (tracker->word || may_open_string(tracker))
            tracker->word = roll(tracker->word, byte);
    } else if (byte == '\n') {
        tracker->inner.key = tracker->word = tracker->head = 0;
        tracker->ordinal = tracker->numbers = 0;
    } else if (tracker->word) {
        tracker->inner.key = tracker->word;
        tracker->head = tracker->head ? tracker->head : tracker->word;
        tracker->word = tracker->ordinal = 0;
    }
}

ALWAYS_INLINE void follow(struct tracker *tracker, enum form form, const uint8_t *text, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        const uint8_t byte = text[i];
        if (form == FORM_TABLE)
            follow_table(tracker, byte);
        else if (form == FORM_NESTED)
            follow_nested(tracker, byte);
        else
            follow_log(tracker, byte);
        /* A number that has stayed in the text keeps its place among the others. */
        tracker->ordinal += is_digit(byte) && !is_digit(tracker->previous);
        tracker->site.before = ends_record(form, byte) ? 0 : roll(tracker->site.before, byte);
        tracker->previous = byte;
    }
}

size_t pps_tracker_pass_text(struct tracker *tracker, size_t limit)
{
    const uint8_t *text = tracker->text + tracker->position;
    size_t size = at_most(tracker->size - tracker->position, limit);
    if (tracker->segment.form != FORM_PLAIN) {
        const uint8_t *mark = memchr(text, tracker->mark, size);
        size = mark ? (size_t)(mark - text) : size;
    }
    if (tracker->segment.form == FORM_TABLE)
        follow(tracker, FORM_TABLE, text, size);
    else if (tracker->segment.form == FORM_NESTED)
        follow(tracker, FORM_NESTED, text, size);
    else if (tracker->segment.form == FORM_LOG)
        follow(tracker, FORM_LOG, text, size);
    tracker->position += size;
    return size;
}

static uint32_t hash_text(const struct tracker *tracker, uint32_t hash, size_t start, size_t end)
{
    for (size_t i = start; i < end; i++)
        hash = roll(hash, tracker->text[i]);
    return hash;
}

static void look_ahead(struct tracker *tracker)
{
    const size_t limit = at_most(tracker->size, tracker->position + MAX_LOOKAHEAD);
    uint32_t hash = tracker->site.before;
    size_t end = tracker->position;
    do
        hash = roll(hash, tracker->text[end++]);
    while (end < limit && !ends_record(tracker->segment.form, tracker->text[end]));
    tracker->record_end = end;
    tracker->site.record = hash;
    tracker->site.tail =
        hash_text(tracker, 0, end - at_most(end - tracker->position, TAIL_SIZE), end);
}

static void name_slot(struct tracker *tracker)
{
    const struct nesting *inner = &tracker->inner;
    const uint32_t ordinal = min_u32(tracker->ordinal, MAX_ORDINAL);
    uint32_t field = min_u32(inner->column, MAX_COLUMN), scope = 0;
    if (tracker->segment.form == FORM_NESTED) {
        field = hash_pair(inner->key, element_of(inner));
        scope = inner->path;
    } else if (tracker->segment.form == FORM_LOG) {
        field = inner->key;
        scope = hash_pair(tracker->head, min_u32(tracker->numbers, MAX_ORDINAL));
    }
    tracker->site.label = hash_pair(field, ordinal << 8 | tracker->segment.group);
    tracker->site.slot = hash_pair(tracker->site.label, scope);
}

const struct site *pps_tracker_pass_mark(struct tracker *tracker)
{
    const size_t position = tracker->position;
    if (tracker->segment.form == FORM_LOG)
        follow_log(tracker, '0');
    name_slot(tracker);
    if (position >= tracker->record_end)
        look_ahead(tracker);
    tracker->site.nearby = hash_text(tracker, 0, position - at_most(position, NEARBY_SIZE),
                                     at_most(tracker->record_end, position + NEARBY_SIZE));
    tracker->ordinal++;
    tracker->numbers++;
    tracker->previous = '0';
    tracker->position++;
    return &tracker->site;
}
