/* Turns a deflate stream into plain bytes and recipes, one checked segment at a time. */
#ifndef PPS_UNWRAP_SEARCH_ANALYSER_H
#define PPS_UNWRAP_SEARCH_ANALYSER_H

#include "unwrap/format/rebuilder.h"
#include "unwrap/search/containers.h"
#include "unwrap/search/inflater.h"
#include "unwrap/search/payoff.h"

enum {
    /* The most input that an analyser asks to have in hand. */
    MAX_UNCHECKED_INPUT = MOST_SEGMENT_OUTPUT
};

/* The guard against bombs: how many more plain bytes an entry's streams may give. Each wrapped
 * byte of an outermost stream adds MAX_EXPANSION, and each plain byte at any depth takes one. */
struct expansion {
    int64_t credit;
};

struct segment {
    struct cursor plain, recipe; /* valid until the next call */
    size_t wrapped_size;         /* how much of the input the two give back */
    uint64_t segments_skipped;   /* that had no recipe, since the last that had one */
    bool is_first, is_last;
    enum form_command ending;
};

/* All zeros is ready for pps_analyser_forget. */
struct analyser {
    struct original original; /* first, so that its callbacks can find the rest */
    struct stream_input stream;
    size_t blocks_read;
    struct container container;
    bool is_outermost;
    bool must_slide, must_stop;
    bool awaits_preview;
    struct payoff payoff;
    int64_t balance;             /* the bytes saved so far */
    uint64_t next_recipe;        /* the segment after that of the latest recipe */
    uint64_t next_estimate;      /* the first segment at which to try other parameters */
    uint32_t misses_to_estimate; /* more in one segment bring that forward */

    /* The members of a zip are mostly made alike, so each starts from what suited the last. */
    struct container last_container;
    struct parameters last_parameters;
    unsigned untried_streams;

    struct inflater inflater;
    struct deflate_model model;
    struct rebuilder rebuilder;
    struct segment_output output;
    uint8_t recipe[MOST_RECIPE_SIZE];
};

/* Starts an entry, whose form must not depend on those before it. */
void pps_analyser_forget(struct analyser *analyser);
/* `gauge` may be null. */
void pps_analyser_start(struct analyser *analyser, const struct container *container,
                        bool is_outermost, struct gauge *gauge);

/* The input starts after the last segment's wrapped bytes. A no ends the stream before this
 * segment. It can come after a first segment only if the predictor fails. */
enum search_verdict pps_analyser_next(struct analyser *analyser, struct search_input input,
                                      struct expansion *expansion, signature_filter filter,
                                      struct segment *segment);

/* Makes the next segment a short last one. */
static inline void analyser_stop(struct analyser *analyser)
{
    analyser->must_stop = true;
}

/* A measure of the work that went into a stream that was declined. */
static inline uint64_t analyser_effort(const struct analyser *analyser)
{
    return analyser->inflater.text_end - SEGMENT_START + analyser->inflater.bit_position / 8;
}

#endif
