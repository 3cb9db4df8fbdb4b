/* The Engset formula, which a cell of PCS follows when nobody moves. */
#ifndef TIMEWARP_TESTS_ENGSET_H
#define TIMEWARP_TESTS_ENGSET_H

/* The share of calls that find all channels taken by the other portables. `load` is the mean call
 * time over the mean idle time. */
static inline double engset(int portables, int channels, double load)
{
    double term = 1;
    double sum = 1;
    for (int busy = 1; busy <= channels; busy++) {
        term *= load * (portables - busy) / busy;
        sum += term;
    }
    return term / sum;
}

#endif
