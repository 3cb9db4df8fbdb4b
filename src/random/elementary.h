/* The logarithm and the exponential, from operations that IEEE 754 defines to the last bit. Those
 * of libm differ between processors, and one bit of a time changes a run. `log` and `exp` are good
 * to 1 ulp, `log1p` to 2, and they treat special values as libm does. */
#ifndef TIMEWARP_RANDOM_ELEMENTARY_H
#define TIMEWARP_RANDOM_ELEMENTARY_H

double portable_log(double x);
double portable_log1p(double x);
double portable_exp(double x);

#endif
