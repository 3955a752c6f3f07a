/* What all solvers of a Jacobian share. */
#include "linear/solver.h"

bh_status bh_assemble(bh_system *system, double shift, const bool *rows, bh_sparse *matrix, bh_error *error)
{
    matrix->sink.only = rows;
    bh_sparse_begin(matrix);
    system->ops->jacobian_entries(system, shift, &matrix->sink);
    return bh_sparse_end(matrix, error);
}

/* Multiples of the golden ratio, at a rate that itself runs through the residues of a prime. */
double bh_scrambled(int i)
{
    double multiple = 0.6180339887 * i * (i % 101);
    return multiple - (double)(long long)multiple;
}

void bh_clear_dirichlet(const bh_system *system, double *x)
{
    for (int i = 0; i < system->structure->dirichlet_count; i++)
        x[system->structure->dirichlet[i]] = 0;
}
