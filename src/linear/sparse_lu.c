/* KLU orders and analyzes the pattern once. Each factorization then chooses its pivots anew, since the shift changes
 * which entries are large. */
#include "linear/sparse_lu.h"

static void free_klu(void *handle)
{
    bh_klu *klu = handle;
    for (int slot = 0; slot < BH_SLOTS; slot++)
        klu_free_numeric(&klu->numeric[slot], &klu->common);
    klu_free_symbolic(&klu->symbolic, &klu->common);
}

bh_klu *bh_klu_create(bh_arena *arena, bh_ordering ordering)
{
    bh_klu *klu = BH_NEW(arena, bh_klu, 1);
    if (!klu)
        return NULL;
    klu_defaults(&klu->common);
    klu->common.ordering = (int)ordering;
    return bh_adopt(arena, klu, free_klu);
}

bh_status bh_singular(bh_error *error)
{
    return bh_fail(error, BIOHEAT_SOLVER_FAILED,
                   "the equations do not determine the temperature everywhere; "
                   "look for a part that neither conducts to a boundary condition nor is perfused");
}

bh_status bh_klu_factor(bh_klu *klu, int slot, const bh_sparse *matrix, bh_error *error)
{
    if (matrix->size == 0)
        return BIOHEAT_OK;
    if (!klu->symbolic)
        klu->symbolic = klu_analyze(matrix->size, matrix->starts, matrix->indices, &klu->common);
    klu_free_numeric(&klu->numeric[slot], &klu->common);
    if (klu->symbolic)
        klu->numeric[slot] = klu_factor(matrix->starts, matrix->indices, matrix->values, klu->symbolic, &klu->common);
    if (klu->numeric[slot])
        return BIOHEAT_OK;
    return klu->common.status == KLU_SINGULAR ? bh_singular(error) : bh_no_memory(error);
}

void bh_klu_solve(bh_klu *klu, int slot, double *b)
{
    if (klu->symbolic)
        klu_solve(klu->symbolic, klu->numeric[slot], klu->symbolic->n, 1, b, &klu->common);
}

double bh_klu_entries(const bh_klu *klu, int slot)
{
    const klu_numeric *numeric = klu->numeric[slot];
    return numeric ? (double)numeric->lnz + numeric->unz + numeric->nzoff : 0;
}

double bh_klu_work(bh_klu *klu, int slot)
{
    return klu->numeric[slot] && klu_flops(klu->symbolic, klu->numeric[slot], &klu->common) ? klu->common.flops : 0;
}
