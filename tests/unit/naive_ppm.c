#include "naive_ppm.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/tap.h"

enum {
    BYTES = 256,
    MAX_GROUPS = 256
};

static const struct method {
    const char *name;
    char escape; /* 'A' to 'D', or 'E' for Effros's */
    char update; /* 'v'isited, 'a'll, 'p'artial or 'd'eterministic */
    unsigned scale;
    unsigned threshold;
    bool recency;
    bool lazy;
    bool rivals;
} methods[] = {
    {"ppm-a", 'A', 'v', 1, 65000, false, false, false},
    {"ppm-b", 'B', 'v', 1, 65000, false, false, false},
    {"ppm-c", 'C', 'v', 1, 65000, false, false, false},
    {"ppm-d", 'D', 'v', 1, 65000, false, false, false},
    {"ppm-c-lazy", 'C', 'v', 1, 65000, false, true, false},
    {"ppm-1", 'C', 'v', 1, 16383, false, false, false},
    {"ppm-2", 'D', 'v', 3, 16383, true, false, false},
    {"ppm-3", 'D', 'v', 3, 16383, true, false, true},
    {"star-c", 'C', 'a', 1, 65000, false, false, false},
    {"star-1", 'C', 'a', 2, 65000, false, false, false},
    {"star-2", 'C', 'p', 1, 65000, false, false, false},
    {"star-3", 'C', 'p', 3, 65000, false, false, false},
    {"star-4", 'C', 'p', 3, 65000, true, false, false},
    {"effros", 'E', 'd', 1, 65000, false, false, false},
};

struct follower {
    unsigned count;
    uint8_t byte;
};

/* A child is its parent with one older byte in front. */
struct context {
    struct context *child;
    struct context *sibling;
    struct context *allocated_before;
    struct follower *followers;
    unsigned distinct;
    unsigned occurrences;
    long leads[2];
    uint8_t oldest;
    uint8_t recent;
};

struct model {
    const struct method *method;
    struct context root;
    struct context *last_allocated;
    struct context **current; /* by length */
};

/* A probability in bits, and in the format's rounded 256ths of a bit. */
struct cost {
    double bits;
    long rounded;
};

static long rounded_log2(unsigned value)
{
    int exponent = 0;
    const double nine_bits = floor(frexp(value, &exponent) * 512);
    return 256L * (exponent - 1) + (long)floor(256 * log2(nine_bits / 256));
}

static void charge(struct cost *cost, unsigned weight, unsigned total)
{
    cost->bits += log2((double)total / weight);
    cost->rounded += rounded_log2(total) - rounded_log2(weight);
}

static struct context *extend(struct model *model, struct context *parent, uint8_t byte)
{
    struct context *child = parent->child;
    while (child && child->oldest != byte)
        child = child->sibling;
    if (child)
        return child;
    child = malloc(sizeof *child);
    tap_require(child, "no memory");
    *child = (struct context){
        .sibling = parent->child, .allocated_before = model->last_allocated, .oldest = byte};
    return parent->child = model->last_allocated = child;
}

static struct follower *follower_of(const struct context *context, uint8_t byte)
{
    for (unsigned i = 0; i < context->distinct; i++) {
        if (context->followers[i].byte == byte)
            return &context->followers[i];
    }
    return NULL;
}

static unsigned weight_in_tenths(const struct method *method, const struct context *context,
                                 const struct follower *follower)
{
    unsigned weight = follower->count;
    if (method->escape == 'B')
        weight = follower->count - 1;
    if (method->escape == 'D')
        weight = 2 * follower->count - 1;
    if (context->distinct == 1)
        return 10 * weight * (follower->count >= 2 ? method->scale : 1);
    return weight * (method->recency && follower->byte == context->recent ? 11 : 10);
}

/* Returns the length of the context that codes the byte, or -1. */
static int code(const struct model *model, int start, uint8_t byte, struct cost *cost)
{
    const struct method *method = model->method;
    bool excluded[BYTES] = {false};
    unsigned open = BYTES;
    for (int length = start; length >= 0; length--) {
        const struct context *context = model->current[length];
        unsigned sum = 0;
        unsigned own = 0;
        unsigned predicted = 0;
        for (unsigned i = 0; i < context->distinct; i++) {
            const struct follower *follower = &context->followers[i];
            const unsigned weight = weight_in_tenths(method, context, follower);
            if (weight == 0 || excluded[follower->byte])
                continue;
            sum += weight;
            own += follower->byte == byte ? weight : 0;
            predicted++;
            excluded[follower->byte] = !method->lazy;
            open -= !method->lazy;
        }
        if (sum == 0)
            continue;
        const unsigned escape = 10 * (method->escape == 'A'   ? 1
                                      : method->escape == 'E' ? predicted
                                                              : context->distinct);
        charge(cost, own ? own : escape, sum + escape);
        if (own)
            return length;
    }
    charge(cost, 1, open);
    return -1;
}

/* Returns the bits of the estimator that the context prefers, and scores all three. */
static double compete(struct context *context, uint8_t byte, const struct cost *chain)
{
    unsigned total = BYTES - context->distinct;
    for (unsigned i = 0; i < context->distinct; i++)
        total += 2 * context->followers[i].count - 1;
    const struct follower *own = follower_of(context, byte);
    struct cost rivals[2] = {{0, 0}, {0, 0}};
    charge(&rivals[0], own ? 2 * own->count - 1 : 1, total);
    charge(&rivals[1], 1, BYTES);
    const int best = context->leads[1] > context->leads[0];
    const double bits = context->leads[best] > 8 * 256 ? rivals[best].bits : chain->bits;
    for (int i = 0; i < 2; i++)
        context->leads[i] += chain->rounded - rivals[i].rounded;
    return bits;
}

/* Contexts that have always occurred together form a group, which the rules treat as one. */
static bool ends_group(const struct model *model, int length)
{
    return length == 0 ||
           model->current[length - 1]->occurrences != model->current[length]->occurrences;
}

static int shortest_deterministic(const struct model *model, int longest)
{
    int start = longest;
    unsigned groups = 0;
    for (int length = longest;
         length >= 0 && model->current[length]->distinct == 1 && groups < MAX_GROUPS; length--) {
        start = length;
        groups += ends_group(model, length);
    }
    return start;
}

/* The length of the shortest context in which an unbounded method increments the byte. */
static int shortest_counted(const struct model *model, int longest, uint8_t byte)
{
    int length = longest;
    while (length >= 0 && !follower_of(model->current[length], byte))
        length--;
    for (unsigned groups = 0; length > 0; length--) {
        if (!ends_group(model, length))
            continue;
        if (++groups == MAX_GROUPS ||
            (model->method->update == 'p' && model->current[length]->distinct > 1) ||
            (model->method->update == 'd' && model->current[length - 1]->distinct > 1))
            break;
    }
    return length;
}

static void count(struct context *context, uint8_t byte, unsigned threshold)
{
    context->recent = byte;
    struct follower *own = follower_of(context, byte);
    if (!own) {
        own = realloc(context->followers, (context->distinct + 1) * sizeof *own);
        tap_require(own, "no memory");
        context->followers = own;
        own[context->distinct++] = (struct follower){1, byte};
        return;
    }
    own->count++;
    unsigned sum = 0;
    for (unsigned i = 0; i < context->distinct; i++)
        sum += context->followers[i].count;
    for (unsigned i = 0; sum > threshold && i < context->distinct; i++)
        context->followers[i].count = (context->followers[i].count + 1) / 2;
}

static double next_byte(struct model *model, unsigned order, const uint8_t *text, int at)
{
    const int depth = order && (int)order < at ? (int)order : at;
    int longest = at > 0 ? 0 : -1;
    model->current[0] = &model->root;
    for (int length = 1; length <= depth; length++) {
        model->current[length] = extend(model, model->current[length - 1], text[at - length]);
        if (model->current[length]->occurrences)
            longest = length;
    }
    struct cost cost = {0, 0};
    const int start = order ? longest : shortest_deterministic(model, longest);
    const int coder = code(model, start, text[at], &cost);
    if (model->method->rivals && start >= 0)
        cost.bits = compete(model->current[start], text[at], &cost);

    const int shortest = order ? coder : shortest_counted(model, longest, text[at]);
    for (int length = depth; length >= 0; length--) {
        if (length >= shortest)
            count(model->current[length], text[at], model->method->threshold);
        model->current[length]->occurrences++;
    }
    return cost.bits;
}

double naive_ppm_bits(const char *method, unsigned order, const uint8_t *text, size_t size)
{
    struct model model = {.current = calloc(size + 1, sizeof(struct context *))};
    for (size_t i = 0; i < sizeof methods / sizeof methods[0]; i++) {
        if (strcmp(methods[i].name, method) == 0)
            model.method = &methods[i];
    }
    tap_require(model.method && model.current, "no such method, or no memory");
    double bits = 0;
    for (int at = 0; at < (int)size; at++)
        bits += next_byte(&model, order, text, at);
    while (model.last_allocated) {
        struct context *context = model.last_allocated;
        model.last_allocated = context->allocated_before;
        free(context->followers);
        free(context);
    }
    free(model.root.followers);
    free(model.current);
    return bits;
}
