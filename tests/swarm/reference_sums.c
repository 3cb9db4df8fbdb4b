#include "swarm/reference_sums.h"

#include <math.h>
#include <string.h>

void sums_add(struct sums *sums, double value, double weight)
{
    struct figures *figures = &sums->so_far;
    figures->min = figures->count == 0 ? value : fmin(value, figures->min);
    figures->max = figures->count == 0 ? value : fmax(value, figures->max);
    figures->count++;
    sums->weight += weight;
    sums->values += (long double)value * weight;
    sums->squares += (long double)value * value * weight;

    const double width = (double)(HISTOGRAM_HIGH - HISTOGRAM_LOW) / HISTOGRAM_BINS;
    const double bin = 1 + floor((value - HISTOGRAM_LOW) / width);
    figures->bins[(size_t)fmin(fmax(bin, 0), HISTOGRAM_BINS + 1)]++;
}

struct figures sums_figures(const struct sums *sums, bool with_bins)
{
    struct figures figures = sums->so_far;
    const long double mean = sums->values / sums->weight;
    const long double spread = sums->squares - mean * sums->values;
    figures.value = (double)mean;
    figures.sum = (double)sums->values;
    figures.variance = figures.count < 2 ? NAN : (double)(spread / (sums->weight - 1));
    if (figures.count == 0)
        figures.min = figures.max = NAN;
    if (!with_bins)
        memset(figures.bins, 0, sizeof figures.bins);
    return figures;
}
