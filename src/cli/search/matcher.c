#include "cli/search/matcher.h"

#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/search/utf8.h"

#include <stdlib.h>
#include <string.h>

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

enum {
    MAX_PENDING = 1 << 20, /* bytes of a match that has begun, before the automaton takes over */
    MIN_STACK = 32 << 10,
    MAX_STACK = 16 << 20,
    WORKSPACE_SIZE = 1 << 14,
    PROBLEM_SIZE = 256
};

struct workspace {
    int cells[WORKSPACE_SIZE];
};

struct matcher {
    pcre2_code *backtracker;
    pcre2_code *automaton; /* null where counted repeats, as in .{10000}, make it too large */
    pcre2_match_data *match;
    pcre2_match_context *context;
    pcre2_jit_stack *stack;
    bool is_utf8;
    /* Of a line in pieces: what is still needed, after one character for \b to look back at. */
    struct buffer window;
    size_t start;
    bool uses_automaton, has_states;
    struct workspace states, earlier_states;
};

/* Null where PCRE2 refuses the patterns, and `*error` says why. */
static pcre2_code *compile(const char *patterns, struct pattern_style style, const char *opening,
                           uint32_t flags, int *error)
{
    struct buffer source = {0};
    pps_buffer_append(&source, opening, strlen(opening));
    for (const char *line = patterns, *end = line; *end || line == patterns; line = end + 1) {
        end = line + strcspn(line, "\n");
        const char *problem = posix_syntax_rewrite(line, (size_t)(end - line), style, &source);
        if (problem)
            fatal(NULL, "the pattern '%.*s' is wrong: %s", (int)(end - line), line, problem);
        pps_buffer_append_byte(&source, *end ? '|' : ')');
    }
    require_memory(!source.failed);
    size_t offset;
    pcre2_code *code = pcre2_compile(source.data, source.size, flags, error, &offset, NULL);
    pps_buffer_free(&source);
    return code;
}

static _Noreturn void refuse(const char *patterns, int error)
{
    uint8_t problem[PROBLEM_SIZE];
    pcre2_get_error_message(error, problem, sizeof problem);
    fatal(NULL, "the pattern '%s' is wrong: %s", patterns, (const char *)problem);
}

/* Each pattern is a branch of a (?| group, so each numbers its own groups from 1. */
struct matcher *matcher_new(const char *patterns, enum pattern_syntax syntax, bool ignores_case,
                            bool is_utf8)
{
    struct matcher *self = allocated(calloc(1, sizeof *self));
    const size_t size = strlen(patterns);
    self->is_utf8 = is_utf8 && utf8_valid_size((const uint8_t *)patterns, size) == size;
    const uint32_t flags =
        (ignores_case ? PCRE2_CASELESS : 0) | (self->is_utf8 ? PCRE2_UTF | PCRE2_UCP : 0);
    struct pattern_style style = {syntax, .ignores_case = ignores_case, .is_utf8 = self->is_utf8};
    int error;
    self->backtracker = compile(patterns, style, "(*LF)(?|",
                                flags | PCRE2_MULTILINE | PCRE2_ALT_CIRCUMFLEX |
                                    (self->is_utf8 ? PCRE2_MATCH_INVALID_UTF : 0),
                                &error);
    if (!self->backtracker)
        refuse(patterns, error);
    style.groups_repeats = true;
    self->automaton = compile(patterns, style, "(*LF)(?s:.*)(?|",
                              flags | PCRE2_ANCHORED | PCRE2_DOLLAR_ENDONLY |
                                  PCRE2_NO_AUTO_POSSESS | PCRE2_NO_START_OPTIMIZE,
                              &error);
    self->match = allocated(pcre2_match_data_create(1, NULL));
    self->context = allocated(pcre2_match_context_create(NULL));
    /* Where these fail, PCRE2 interprets the pattern. */
    pcre2_jit_compile(self->backtracker, PCRE2_JIT_COMPLETE | PCRE2_JIT_PARTIAL_HARD);
    self->stack = pcre2_jit_stack_create(MIN_STACK, MAX_STACK, NULL);
    pcre2_jit_stack_assign(self->context, NULL, self->stack);
    pcre2_set_heap_limit(self->context, MAX_STACK >> 10);
    return self;
}

void matcher_free(struct matcher *self)
{
    pcre2_code_free(self->backtracker);
    pcre2_code_free(self->automaton);
    pcre2_match_data_free(self->match);
    pcre2_match_context_free(self->context);
    pcre2_jit_stack_free(self->stack);
    pps_buffer_free(&self->window);
    free(self);
}

static size_t match_start(const struct matcher *self)
{
    return pcre2_get_ovector_pointer(self->match)[0];
}

void matcher_start_line(struct matcher *self)
{
    buffer_clear(&self->window);
    require_memory(pps_buffer_reserve(&self->window, 1));
    self->start = 0;
    self->uses_automaton = self->has_states = false;
}

static void forget_before(struct matcher *self, size_t start)
{
    struct buffer *window = &self->window;
    const size_t kept = start > 0 ? utf8_last_start(window->data, start) : 0;
    window->size -= kept;
    memmove(window->data, window->data + kept, window->size);
    self->start = start - kept;
}

/* The automaton takes only valid text. A newline is what no pattern matches either. */
static void hide_invalid_bytes(struct buffer *text)
{
    for (size_t at = 0; (at += utf8_valid_size(text->data + at, text->size - at)) < text->size;)
        text->data[at] = '\n';
}

static enum verdict run_automaton(struct matcher *self, bool is_last)
{
    struct buffer *window = &self->window;
    if (!self->automaton)
        return VERDICT_TOO_HARD;
    if (self->is_utf8)
        hide_invalid_bytes(window);
    self->earlier_states = self->states;
    const uint32_t flags = PCRE2_DFA_SHORTEST | (is_last ? 0 : PCRE2_PARTIAL_HARD) |
                           (self->has_states ? PCRE2_DFA_RESTART : 0);
    const int result =
        pcre2_dfa_match(self->automaton, window->data, window->size, self->start, flags,
                        self->match, NULL, self->states.cells, WORKSPACE_SIZE);
    if (result == PCRE2_ERROR_PARTIAL) {
        self->has_states = true;
        forget_before(self, window->size);
        return VERDICT_NO_MATCH;
    }
    /* At the end of a piece it has taken the end of a word for granted, so that is tried again. */
    if (result >= 0 && !is_last && pcre2_get_ovector_pointer(self->match)[1] == window->size) {
        self->states = self->earlier_states;
        return VERDICT_NO_MATCH;
    }
    if (result >= 0)
        return VERDICT_MATCH;
    return result == PCRE2_ERROR_NOMATCH && is_last ? VERDICT_NO_MATCH : VERDICT_TOO_HARD;
}

enum verdict matcher_add_piece(struct matcher *self, const uint8_t *piece, size_t size,
                               bool is_last)
{
    struct buffer *window = &self->window;
    pps_buffer_append(window, piece, size);
    require_memory(!window->failed);
    if (self->uses_automaton)
        return run_automaton(self, is_last);
    const int result = pcre2_match(self->backtracker, window->data, window->size, self->start,
                                   is_last ? 0 : PCRE2_PARTIAL_HARD, self->match, self->context);
    if (result >= 0)
        return VERDICT_MATCH;
    if (result == PCRE2_ERROR_NOMATCH || result == PCRE2_ERROR_PARTIAL) {
        forget_before(self, result == PCRE2_ERROR_PARTIAL ? match_start(self) : window->size);
        if (window->size <= MAX_PENDING)
            return VERDICT_NO_MATCH;
    }
    self->uses_automaton = true;
    return run_automaton(self, is_last);
}

static enum verdict find_line_by_line(struct matcher *self, const uint8_t *text, size_t size,
                                      size_t *at)
{
    for (*at = 0;;) {
        const uint8_t *newline = memchr(text + *at, '\n', size - *at);
        const size_t end = newline ? (size_t)(newline - text) : size;
        matcher_start_line(self);
        const enum verdict verdict = matcher_add_piece(self, text + *at, end - *at, true);
        if (verdict != VERDICT_NO_MATCH || !newline)
            return verdict;
        *at = end + 1;
    }
}

enum verdict matcher_find(struct matcher *self, const uint8_t *text, size_t size, size_t *at)
{
    const int result = pcre2_match(self->backtracker, text, size, 0, 0, self->match, self->context);
    if (result < 0)
        return result == PCRE2_ERROR_NOMATCH ? VERDICT_NO_MATCH
                                             : find_line_by_line(self, text, size, at);
    *at = match_start(self);
    return VERDICT_MATCH;
}
