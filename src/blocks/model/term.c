/* The product of a term's entries with a vector, for terms that have no faster way to apply themselves. */
#include "blocks/model/term.h"

/* A sink that adds value x x[column] to out[row], and stores no matrix. */
typedef struct {
    bh_sink sink;
    const double *x;
    double *out;
} multiplier;

static void multiply_entry(bh_sink *sink, int row, int column, double value)
{
    multiplier *m = (multiplier *)sink;
    m->out[row] += value * m->x[column];
}

void bh_multiply_entries(bh_model *model, void (*entries)(bh_model *, double, bh_sink *), double shift, const double *x,
                         double *out)
{
    multiplier m = {{multiply_entry}, x, out};
    entries(model, shift, &m.sink);
}
