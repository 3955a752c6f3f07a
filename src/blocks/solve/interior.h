/* Static condensation of the interior of one block or duct from  [A B; C D] [inner; border] = b.  It leaves the Schur
 * complement D - C inverse(A) B  on the border. */
#ifndef BH_INTERIOR_H
#define BH_INTERIOR_H

#include "linear/sparse_lu.h"

/* What a solve is for. An interior that can takes this shift and the flow at this time, and any other its slot's. */
typedef struct {
    int slot;
    double shift;
    const double *t; /* NULL for the mean flow */
} bh_moment;

/* Each kind's own data starts with this. The vectors b and x span the whole core. */
typedef struct bh_interior {
    /* Makes room in the arena for one of BH_SLOTS factorizations. The caller asks the arena whether that worked. NULL
     * if it keeps none. */
    void (*open_slot)(struct bh_interior *interior, bh_arena *arena, int slot);

    /* Factors A into an open slot, and writes -C inverse(A) B, row by row. `matrix` holds the rows of the Jacobian, if
     * this kind needs them. */
    bh_status (*factor)(struct bh_interior *interior, int slot, double shift, const bh_sparse *matrix, double *schur,
                        bh_error *error);

    /* border -= C inverse(A) inner. It keeps inverse(A) inner for the call of `backward` that must follow. */
    void (*forward)(struct bh_interior *interior, const bh_moment *moment, double *b);

    /* inner = inverse(A) (inner - B border), once the border holds its solution. */
    void (*backward)(struct bh_interior *interior, const bh_moment *moment, double *x);

    int row_count, column_count;
    int *rows, *columns;            /* the border unknowns of C and of B */
    double factor_work, solve_work; /* in multiply-adds */
    double slot_bytes;              /* the memory of one factorization */
} bh_interior;

#endif
