/* Newton's method for every implicit equation of the engine. It keeps factorizations across steps and step sizes. */
#ifndef BH_NEWTON_H
#define BH_NEWTON_H

#include "integrate/statistics.h"
#include "linear/linear.h"

/* G(correction) = 0, where dG is the system's Jacobian at `shift`. */
typedef struct bh_equation {
    /* Also tells the state at which it evaluated the system. */
    bh_status (*evaluate)(struct bh_equation *equation, const double *correction, double *residual, bh_state *state,
                          bh_error *error);
    double shift;
    const double *weights;
    double tolerance; /* of the error left, in the weighted root-mean-square norm */
} bh_equation;

typedef struct {
    double shift, waste; /* iterations that an exact shift would have saved */
    long last_use;       /* 0 if the slot is empty */
} bh_kept_factors;

typedef struct {
    bh_system *system;
    bh_statistics *statistics;
    bh_arena *solver_arena;
    bh_linear *solver;
    int version; /* of the system that the solver serves */
    bh_kept_factors kept[BH_SLOTS];
    long uses;
    double drift;                    /* rate of convergence due to an old or averaged linearization */
    int *algebraic, algebraic_count; /* the rows of this rank that the system declares as such */
    bool has_algebraic;              /* some rank has one */
    double *step, *spare[2];
    bh_status (*interrupt)(void *context, bh_error *error); /* polled before each factorization; may be NULL */
    void *context;
} bh_newton;

bh_status bh_newton_create(bh_arena *arena, bh_system *system, bh_statistics *statistics, bh_newton *newton,
                           bh_error *error);

/* Call after the system has entered an interval. Lists the algebraic rows, and drops what a switch has outdated. */
bh_status bh_newton_begin_interval(bh_newton *newton, bh_error *error);

/* A few iterations from a zero correction. BIOHEAT_SOLVER_FAILED means that a shorter step may succeed. */
bh_status bh_newton_solve(bh_newton *newton, bh_equation *equation, double *correction, bh_error *error);

/* With a new linearization and damping in every iteration, for equations that have no shorter step to fall back on. */
bh_status bh_newton_damped(bh_newton *newton, bh_equation *equation, double *correction, bh_error *error);

#endif
