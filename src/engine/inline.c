/* The library's own copies of the functions that programs inline. */
#define TIMEWARP_INLINE
#include <timewarp/inline.h>
