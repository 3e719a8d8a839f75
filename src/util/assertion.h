/* Checks of invariants, which only test builds run. */
#ifndef PPS_UTIL_ASSERTION_H
#define PPS_UTIL_ASSERTION_H

/* PPS_ASSERT states what holds for every input, however hostile. It never checks the input itself,
 * and its condition has no side effects. Without PPS_ASSERTIONS it is type-checked but not run. */
#ifdef PPS_ASSERTIONS
#undef NDEBUG
#include <assert.h>
#define PPS_ASSERT(condition) assert(condition)
#else
#define PPS_ASSERT(condition) ((void)(0 && (condition)))
#endif

#endif
