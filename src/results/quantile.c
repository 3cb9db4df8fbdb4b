/* Quantiles of a histogram. A bin's samples are taken to lie evenly in it, and those outside the
 * range evenly between the range and the extreme sample. */
#include <math.h>
#include <timewarp/timewarp.h>

static double between(double from, double to, double share)
{
    const double width = to - from;
    return isfinite(width) ? from + width * share : from * (1 - share) + to * share;
}

static double edge(const twk_statistic *histogram, size_t bin)
{
    return between(histogram->low, histogram->high, (double)bin / (double)histogram->bin_count);
}

static double within(const twk_statistic *histogram, double from, double to, double share)
{
    const double value = between(fmax(from, histogram->min), fmin(to, histogram->max), share);
    return fmin(fmax(value, histogram->min), histogram->max);
}

double twk_quantile(const twk_statistic *histogram, double share)
{
    if (!histogram || histogram->kind != TWK_STATISTIC_HISTOGRAM || histogram->count <= 0 ||
        !(share >= 0 && share <= 1))
        return NAN;
    if (share == 0)
        return histogram->min;
    if (share == 1)
        return histogram->max;

    double left = share * (double)histogram->count;
    if (left <= (double)histogram->below)
        return within(histogram, -INFINITY, histogram->low, left / (double)histogram->below);
    left -= (double)histogram->below;
    for (size_t bin = 0; bin < histogram->bin_count; bin++) {
        const double samples = (double)histogram->bins[bin];
        if (left <= samples)
            return within(histogram, edge(histogram, bin), edge(histogram, bin + 1),
                          left / samples);
        left -= samples;
    }
    return within(histogram, histogram->high, INFINITY, left / (double)histogram->above);
}
