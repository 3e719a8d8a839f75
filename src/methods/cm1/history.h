/* Keeps the summaries of text up to date. */
#ifndef PPS_METHODS_CM1_HISTORY_H
#define PPS_METHODS_CM1_HISTORY_H

#include "methods/cm1/state.h"

ALWAYS_INLINE void note_word(struct history *history, unsigned symbol, unsigned class)
{
    const bool letter = class == CLASS_LETTER || class == CLASS_CAPITAL;
    const bool ended = !letter && history->word;
    const uint32_t lower = class == CLASS_CAPITAL ? symbol + ('a' - 'A') : symbol;
    history->older_word = ended ? history->previous_word : history->older_word;
    history->previous_word = ended ? history->word : history->previous_word;
    history->word = letter ? (history->word + lower) * GOLDEN_32 : 0;
}

ALWAYS_INLINE void note_structure(struct history *history, unsigned symbol, unsigned class,
                                  uint32_t position)
{
    if ((history->skeleton & 0xFF) != class)
        history->skeleton = history->skeleton << 8 | class;
    history->line_head = history->line_head || symbol <= ' ' ? history->line_head : symbol;
    if (class == CLASS_LETTER || class == CLASS_CAPITAL || class == CLASS_DIGIT || class == ' ')
        return;
    history->marks = history->marks << 8 | symbol;
    if (symbol == '\n') {
        history->previous_line_start = history->line_start;
        history->line_start = position;
        history->line_head = 0;
    } else if (symbol == '(' || symbol == '[' || symbol == '{' || symbol == '<') {
        history->openers[++history->depth % NESTING_DEPTH] = history->previous_word << 8 | symbol;
    } else if (symbol == ')' || symbol == ']' || symbol == '}' || symbol == '>') {
        history->depth--;
    }
}

/* `position` is the one after the symbol. Zeros pass unseen, so that UTF-16 has words too. */
ALWAYS_INLINE void note_text(struct cm1_model *model, enum effort effort, unsigned symbol,
                             uint32_t position)
{
    if (effort != EFFORT_FAST && symbol != 0) {
        note_word(&model->history, symbol, model->classes[symbol]);
        note_structure(&model->history, symbol, model->classes[symbol], position);
    }
}

#endif
