/* What the schemes on evenly spaced nodes share. All of them test the equation with hat functions; they differ in the
 * polynomials that stand for the solution and for the source between the nodes. */
#ifndef BH_UNIFORM_H
#define BH_UNIFORM_H

#include "blocks/scheme/scheme.h"

void bh_place_uniformly(bh_segment *segment);
double bh_uniform_step(const bh_segment *segment);

/* The cell that holds x. */
int bh_uniform_cell(const bh_segment *segment, double x);

/* Lagrange polynomials through the nodes 0 .. count - 1 at position s, and their slopes for nodes `step` apart. */
void bh_lagrange_values(int count, double s, double *weights);
void bh_lagrange_slopes(int count, double s, double step, double *weights);

/* Through the `order` nodes nearest to x. */
int bh_interpolate_locally(const bh_segment *segment, double x, int *first, double *weights);

/* Everything but mass and volumes, from the polynomials through the nodes around each cell. */
bh_status bh_build_hat_fluxes(bh_arena *arena, bh_segment *segment, bh_error *error);

/* mass[i][j] = integral of area x hat i x polynomial j, where the polynomials pass through `points` nodes:
 * 2 for those of the cell, 3 for those around node i. */
bh_status bh_build_hat_mass(bh_arena *arena, bh_segment *segment, int points, bh_error *error);

#endif
