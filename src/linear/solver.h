/* The interfaces of a solver and of a preconditioner of a system's condensed Jacobian. Each serves one version of the
 * system's structure, and takes the Jacobian at the state where the system was last linearized. */
#ifndef BH_LINEAR_SOLVER_H
#define BH_LINEAR_SOLVER_H

#include "linear/sparse_lu.h"
#include "system/system.h"

/* What a solver that iterates must reach, and how far it got: errors in the weighted root-mean-square norm. */
typedef struct {
    const double *weights;
    double wanted, left;
    const double *t; /* if not NULL, a solver may take an oscillating coefficient at this time in place of its mean */
    double shift;    /* bh_linear_solve sets it */
} bh_linear_goal;

/* Each method's own data starts with this. */
typedef struct bh_linear {
    /* Factors the Jacobian at this shift into one of BH_SLOTS places. */
    bh_status (*factor)(struct bh_linear *solver, int slot, double shift, bh_error *error);

    /* Solves for the core in place. b is zero at the Dirichlet unknowns. */
    void (*solve)(struct bh_linear *solver, int slot, double *b, bh_linear_goal *goal);

    bh_arena *arena;
    bh_system *system;
    bool follows_shift;     /* it solves at the goal's shift; that of the slot serves for a small part only */
    double rounding;        /* the relative error of a solve */
    double cost;            /* of the last factorization, in solves */
    double slot_bytes;      /* the memory that it took; infinite if the solver has only one slot */
    long iterations;        /* added to by each solve */
    double *given, *lifted; /* scratch of bh_linear_solve */
} bh_linear;

/* Each method's own data starts with this. */
typedef struct bh_preconditioner {
    bh_status (*factor)(struct bh_preconditioner *preconditioner, double shift, bh_error *error);

    /* x is about inverse(J) b. Both are zero at the Dirichlet unknowns, and they may be one array. */
    void (*apply)(struct bh_preconditioner *preconditioner, const double *b, double *x);

    double cost; /* of the last factorization, in applications */
} bh_preconditioner;

/* Fills the matrix with the condensed Jacobian: with all rows, or with those that `rows` marks if it is not NULL. */
bh_status bh_assemble(bh_system *system, double shift, const bool *rows, bh_sparse *matrix, bh_error *error);

/* Entry i, between 0 and 1, of a fixed vector that has a share of every mode. */
double bh_scrambled(int i);

/* Zeroes the Dirichlet unknowns of a vector. */
void bh_clear_dirichlet(const bh_system *system, double *x);

#endif
