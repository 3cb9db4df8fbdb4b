/* Layers of equal area that cover exp(-x), after Marsaglia and Tsang, "The Ziggurat Method for
 * Generating Random Variables".
 *
 * Layer i is width[i] wide, and reaches from height[i] up to height[i + 1] = exp(-width[i + 1]).
 * The lowest one stands on 0, and is 1 wider than the next: that part has the area of the tail.
 * The highest one ends at 1. These conditions fix the tables, which are rounded to nearest. */
#ifndef TIMEWARP_RANDOM_ZIGGURAT_H
#define TIMEWARP_RANDOM_ZIGGURAT_H

enum { ZIGGURAT_LAYERS = 256 };

extern const double ziggurat_width[ZIGGURAT_LAYERS + 1];
extern const double ziggurat_height[ZIGGURAT_LAYERS + 1];

#endif
