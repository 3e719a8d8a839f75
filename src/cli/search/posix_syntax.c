#include "cli/search/posix_syntax.h"

#include "cli/output/allocate.h"
#include "cli/search/utf8.h"
#include "util/array.h"
#include "util/compiler.h"

#include <ctype.h>
#include <string.h>

#define NO_ATOM SIZE_MAX

struct rewriter {
    const char *next, *end;
    struct pattern_style style;
    struct buffer *result;
    size_t atom;       /* where in the result that starts which a repeat would apply to */
    bool needs_group;  /* before it can be repeated */
    bool is_at_start;  /* of the pattern, a group or an alternative */
    size_array groups; /* the starts of those that are open */
    const char *problem;
};

/* GNU's escapes. */
static const struct {
    const char *meaning;
    char letter;
    bool is_anchor;
} escapes[] = {{"\\w", 'w', false},
               {"[^\\w\\n]", 'W', false},
               {"[^\\S\\n]", 's', false},
               {"[^\\s]", 'S', false},
               {"\\b", 'b', true},
               {"\\B", 'B', true},
               {"\\b(?<!\\w)", '<', true},
               {"\\b(?<=\\w)", '>', true},
               {"^", '`', true},
               {"$", '\'', true},
               {NULL, 0, false}};

static void put(struct rewriter *self, const char *text)
{
    pps_buffer_append(self->result, text, strlen(text));
}

static bool comes(const struct rewriter *self, const char *text)
{
    const size_t length = strlen(text);
    return (size_t)(self->end - self->next) >= length && memcmp(self->next, text, length) == 0;
}

static bool take(struct rewriter *self, const char *text)
{
    const bool is_there = comes(self, text);
    if (is_there)
        self->next += strlen(text);
    return is_there;
}

/* For the operators that have a backslash in the basic syntax and none in the extended. */
static bool take_operator(struct rewriter *self, char symbol)
{
    const char text[] = {'\\', symbol, 0};
    return take(self, text + (self->style.syntax == SYNTAX_EXTENDED));
}

static void start_atom(struct rewriter *self, bool is_anchor)
{
    self->atom = is_anchor && self->style.syntax == SYNTAX_BASIC ? NO_ATOM : self->result->size;
    self->needs_group = is_anchor || self->style.groups_repeats;
    self->is_at_start = false;
}

static void copy_character(struct rewriter *self)
{
    const uint8_t *text = (const uint8_t *)self->next;
    size_t size = self->style.is_utf8 ? utf8_size(text, (size_t)(self->end - self->next)) : 1;
    size += size == 0;
    if (*text < 0x80 && ispunct(*text))
        put(self, "\\");
    pps_buffer_append(self->result, text, size);
    self->next += size;
}

/* Brackets. */

/* What stands for the class in PCRE2's brackets, or null where POSIX has no such class. */
static const char *take_class(struct rewriter *self)
{
    static const char *const alike[] = {"[:alnum:]", "[:alpha:]", "[:blank:]", "[:cntrl:]",
                                        "[:graph:]", "[:lower:]", "[:print:]", "[:punct:]",
                                        "[:space:]", "[:upper:]", "[:xdigit:]"};
    /* In UTF-8, PCRE2 would take the digits of every script, leave out symbols such as the euro
     * sign, and tell the cases apart in spite of -i. */
    if (take(self, "[:digit:]"))
        return "0-9";
    if (self->style.is_utf8 && take(self, "[:punct:]"))
        return "\\p{P}\\p{S}";
    if (self->style.ignores_case && (take(self, "[:lower:]") || take(self, "[:upper:]")))
        return "[:alpha:]";
    for (size_t i = 0; i < COUNT_OF(alike); i++)
        if (take(self, alike[i]))
            return alike[i];
    return NULL;
}

static void copy_class(struct rewriter *self)
{
    const char *members = take_class(self);
    if (members)
        put(self, members);
    else
        self->problem = "a [: starts no known class, such as [:alpha:]";
}

static void copy_member(struct rewriter *self)
{
    const char *closing = take(self, "[.") ? ".]" : take(self, "[=") ? "=]" : "";
    if (self->next < self->end)
        copy_character(self);
    if (!take(self, closing))
        self->problem = "[. .] and [= =] take one character";
}

static void copy_bracket(struct rewriter *self)
{
    const bool is_negated = take(self, "^");
    const char *first = self->next;
    const size_t start = self->result->size;
    bool may_take_newline = false;
    put(self, is_negated ? "[^\\n" : "[");
    while (!self->problem && self->next < self->end &&
           (self->next == first || *self->next != ']')) {
        may_take_newline |=
            comes(self, "[:space:]") || comes(self, "[:cntrl:]") || (uint8_t)*self->next < '\n';
        if (comes(self, "[:")) {
            copy_class(self);
            continue;
        }
        copy_member(self);
        if (!comes(self, "-]") && take(self, "-")) {
            put(self, "-");
            copy_member(self);
        }
    }
    const bool looks_like_class = self->next - first > 2 && *first == ':' && self->next[-1] == ':';
    if (!self->problem && !take(self, "]"))
        self->problem = "a [ is not closed";
    else if (looks_like_class)
        self->problem = "a class is written as [[:space:]], not as [:space:]";
    put(self, "]");
    if (may_take_newline && !is_negated) {
        put(self, "(?<!\\n)");
        self->atom = start;
        self->needs_group = true;
    }
}

/* Repeats. */

static void repeat(struct rewriter *self, const char *text, size_t size)
{
    static const char opening[] = "(?:";
    struct buffer *result = self->result;
    if (self->atom == NO_ATOM)
        return;
    if (self->needs_group) {
        const size_t atom_size = result->size - self->atom;
        put(self, opening);
        require_memory(!result->failed);
        memmove(result->data + self->atom + strlen(opening), result->data + self->atom, atom_size);
        memcpy(result->data + self->atom, opening, sizeof opening - 1);
        put(self, ")");
    }
    if (*text != '*' && *text != '+' && *text != '?')
        put(self, *text == ',' ? "{0" : "{");
    pps_buffer_append(result, text, size);
    if (*text != '*' && *text != '+' && *text != '?')
        put(self, "}");
    /* PCRE2 would read a second sign as "lazy" or "possessive". */
    self->needs_group = true;
}

static void pass_digits(struct rewriter *self)
{
    while (self->next < self->end && isdigit((uint8_t)*self->next))
        self->next++;
}

/* In the extended syntax, a brace that starts no interval is an ordinary character. */
static bool take_interval(struct rewriter *self)
{
    const char *before = self->next;
    if (!take_operator(self, '{'))
        return false;
    const char *bounds = self->next;
    pass_digits(self);
    if (take(self, ","))
        pass_digits(self);
    const size_t size = (size_t)(self->next - bounds);
    const bool is_closed = take_operator(self, '}');
    if (is_closed && size > 0)
        repeat(self, bounds, size);
    else if (is_closed || self->style.syntax == SYNTAX_BASIC)
        self->problem = "an interval is written as {N}, {N,}, {,M} or {N,M}";
    else
        self->next = before;
    return self->next != before;
}

/* In the basic syntax, a repeat with nothing before it is an ordinary character. */
static bool take_repeat(struct rewriter *self)
{
    if (self->atom == NO_ATOM && self->style.syntax == SYNTAX_BASIC)
        return false;
    if (!take(self, "*") && !take_operator(self, '+') && !take_operator(self, '?'))
        return take_interval(self);
    repeat(self, self->next - 1, 1);
    return true;
}

/* The rest. */

static bool take_structure(struct rewriter *self)
{
    const bool may_close = self->groups.count > 0 || self->style.syntax == SYNTAX_BASIC;
    if (may_close && take_operator(self, ')')) {
        start_atom(self, false);
        if (self->groups.count > 0)
            self->atom = self->groups.items[--self->groups.count];
        else
            self->problem = "a \\) closes no group";
        put(self, ")");
        return true;
    }
    if (take_operator(self, '(')) {
        require_memory(ARRAY_PUSH(&self->groups, self->result->size));
        put(self, "(");
    } else if (take_operator(self, '|')) {
        put(self, "|");
    } else {
        return false;
    }
    self->atom = NO_ATOM;
    self->is_at_start = true;
    return true;
}

static bool take_anchor(struct rewriter *self)
{
    const bool is_anywhere = self->style.syntax == SYNTAX_EXTENDED;
    const bool ends = comes(self, "$\\)") || comes(self, "$\\|") || self->next + 1 == self->end;
    if (!((is_anywhere || self->is_at_start) && take(self, "^")) &&
        !((is_anywhere || ends) && take(self, "$")))
        return false;
    start_atom(self, true);
    pps_buffer_append(self->result, self->next - 1, 1);
    return true;
}

static void copy_escape(struct rewriter *self)
{
    if (self->next == self->end) {
        self->problem = "it ends with a backslash";
        return;
    }
    for (size_t i = 0; escapes[i].meaning; i++) {
        if (escapes[i].letter == *self->next) {
            start_atom(self, escapes[i].is_anchor);
            put(self, escapes[i].meaning);
            self->next++;
            return;
        }
    }
    if (*self->next < '1' || *self->next > '9') {
        copy_character(self);
        return;
    }
    put(self, "\\g{");
    pps_buffer_append(self->result, self->next++, 1);
    put(self, "}");
}

static void copy_atom(struct rewriter *self)
{
    start_atom(self, false);
    if (take(self, "."))
        put(self, ".");
    else if (take(self, "["))
        copy_bracket(self);
    else if (take(self, "\\"))
        copy_escape(self);
    else
        copy_character(self);
}

const char *posix_syntax_rewrite(const char *pattern, size_t size, struct pattern_style style,
                                 struct buffer *result)
{
    struct rewriter self = {pattern, pattern + size, style, result, NO_ATOM, .is_at_start = true};
    while (self.next < self.end && !self.problem) {
        if (style.syntax == SYNTAX_FIXED)
            copy_character(&self);
        else if (!take_repeat(&self) && !take_structure(&self) && !take_anchor(&self))
            copy_atom(&self);
    }
    if (!self.problem && self.groups.count > 0)
        self.problem = "a group is not closed";
    ARRAY_FREE(&self.groups);
    require_memory(!result->failed);
    return self.problem;
}
