#include "linear/linear.h"

#include "base/vector.h"
#include "blocks/model/part.h"

#include <math.h>

bh_linear_id bh_linear_choice(const bh_model *model)
{
    enum { FEW_UNKNOWNS = 400 };
    if (model->scenario->solver.linear != BH_AUTO)
        return model->scenario->solver.linear;
    int dimensions = 0, collocated = 0;
    for (const bh_axis *axis = model->grid->axes; axis < model->grid->axes + BH_AXES; axis++) {
        dimensions += axis->active;
        collocated += axis->segments->scheme->collocates;
    }
    bool carried = model->blood_unknowns != NULL, uniform = true;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        carried |= part->stream.mean != NULL;
        uniform &= !part->variables;
    }
    if (dimensions == 2 && collocated == 2 && (carried || uniform))
        return BH_BLOCKS;
    if (dimensions < 2 || model->core < FEW_UNKNOWNS || (dimensions == 2 && carried))
        return BH_KLU;
    return BH_KRYLOV;
}

static bh_status add_scratch(bh_linear *solver, bh_error *error)
{
    solver->given = BH_NEW(solver->arena, double, solver->model->core);
    solver->lifted = BH_NEW(solver->arena, double, solver->model->core);
    return bh_arena_status(solver->arena, error);
}

bh_status bh_linear_create(bh_arena *arena, bh_model *model, bh_linear_id id, bh_linear **solver, bh_error *error)
{
    static bh_status (*const creators[])(bh_arena *, bh_model *, bh_linear **, bh_error *) = {
        [BH_KLU] = bh_klu_solver, [BH_BLOCKS] = bh_blocks_solver, [BH_KRYLOV] = bh_krylov_solver};
    BH_TRY(creators[id](arena, model, solver, error));
    return add_scratch(*solver, error);
}

double bh_endless_shift(const bh_model *model)
{
    return 1e24 / (bh_model_span(model) > 0 ? bh_model_span(model) : 1);
}

bh_status bh_constraint_solver(bh_arena *arena, bh_model *model, bh_linear **solver, bh_error *error)
{
    /* A consistent mass in three dimensions fills in as badly as the whole matrix does. */
    const bh_block *block = model->grid->blocks;
    bool iterates = block->volumes != block->quadrature && bh_linear_choice(model) == BH_KRYLOV &&
                    block->shape[0] > 1 && block->shape[1] > 1 && block->shape[2] > 1;
    BH_TRY((iterates ? bh_krylov_solver : bh_pruning_solver)(arena, model, solver, error));
    BH_TRY(add_scratch(*solver, error));
    return (*solver)->factor(*solver, 0, bh_endless_shift(model), error);
}

/* Takes the values of the fixed unknowns out of b, and moves their effect to the other rows if it matters. */
static void lift_fixed(bh_linear *solver, double shift, double *b, const bh_linear_goal *goal)
{
    bh_model *model = solver->model;
    const bh_fixed_node *first = model->fixed_nodes, *end = first + model->fixed_count;
    bool matters = false;
    for (const bh_fixed_node *node = first; node < end; node++) {
        solver->given[node->unknown] = b[node->unknown];
        matters |= fabs(b[node->unknown] * goal->weights[node->unknown]) > 1e-4 * goal->wanted;
    }
    if (matters) {
        bh_model_apply(model, shift, solver->given, solver->lifted);
        bh_combine(model->core, 1, b, -1, solver->lifted, b);
    }
    for (const bh_fixed_node *node = first; node < end; node++)
        b[node->unknown] = 0;
}

void bh_solve_expanded(bh_linear *solver, int slot, double shift, double *b, bh_linear_goal *goal)
{
    bh_model *model = solver->model;
    bh_model_condense(model, shift, b);
    lift_fixed(solver, shift, b, goal);
    solver->solve(solver, slot, b, goal);
    for (const bh_fixed_node *node = model->fixed_nodes; node < model->fixed_nodes + model->fixed_count; node++)
        b[node->unknown] = solver->given[node->unknown];
    bh_model_expand(model, shift, b);
}

bh_status bh_assemble(bh_model *model, double shift, const bool *rows, bh_sparse *matrix, bh_error *error)
{
    matrix->sink.only = rows;
    bh_sparse_begin(matrix);
    bh_model_entries(model, shift, &matrix->sink);
    return bh_sparse_end(matrix, error);
}
