/* A value is known by its address, so that whatever prints one needs no names to find its error. */
#include "observe/figures.h"

#include <math.h>
#include <stdint.h>

double bh_error_of(const bh_figures *figures, const double *value)
{
    for (int i = 0; i < figures->count; i++) {
        uintptr_t index = ((uintptr_t)value - (uintptr_t)figures->items[i].values) / sizeof *value;
        if (index < (uintptr_t)figures->items[i].count)
            return figures->items[i].errors[index];
    }
    return NAN;
}
