/* Bisection, and the additive recurrence x_i = (1/2 + i a) mod 1. */
#include "base/sequence.h"

#include <math.h>

int bh_count_up_to(const double *points, int count, double x)
{
    int low = 0, high = count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (points[middle] <= x)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

double bh_low_discrepancy(int i, int which)
{
    /* The powers 1/g to 1/g^4 of the root g > 1 of g^5 = g + 1, which is to four dimensions what the golden ratio is to
     * one. */
    static const double steps[] = {0.8566748838545029, 0.7338918566271260, 0.6287067210378086, 0.5385972572236101};
    return fmod(0.5 + i * steps[which], 1);
}
