/* Hints for hot code. */
#ifndef PPS_UTIL_COMPILER_H
#define PPS_UTIL_COMPILER_H

#if defined __SANITIZE_ADDRESS__ || defined __SANITIZE_THREAD__
#define SANITIZED
#elif defined __has_feature
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZED
#endif
#endif

/* With a sanitizer's checks in every copy, the inlined models would take minutes to compile. */
#ifdef SANITIZED
#define ALWAYS_INLINE static inline
#define UNROLLED
#else
/* For functions whose constant arguments, such as the direction of coding, must fold away. */
#define ALWAYS_INLINE static inline __attribute__((always_inline))
/* Before a loop of constant length whose arrays should live in registers. */
#ifdef __clang__
#define UNROLLED _Pragma("unroll")
#else
#define UNROLLED _Pragma("GCC unroll 32")
#endif
#endif

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#endif
