/* How much work the context-mixing model spends on a byte. The values are the format's. */
#ifndef PPS_METHODS_CM1_EFFORT_H
#define PPS_METHODS_CM1_EFFORT_H

enum effort {
    EFFORT_FAST = 1,
    EFFORT_DEFAULT = 2,
    EFFORT_BEST = 3
};

#endif
