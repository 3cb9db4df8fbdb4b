/* Hints to the compiler, for the few paths that every event takes. */
#ifndef TIMEWARP_BASE_HINTS_H
#define TIMEWARP_BASE_HINTS_H

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* Plain `inline` is a budget that the rest of the library may have used up. */
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))

#endif
