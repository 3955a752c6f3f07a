/* Conduction on one block by sum factorization. With the one-dimensional masses M and stiffnesses K of segment.h,
 *
 *     -div k grad u = (Mz My Kx + Mz Ky Mx + Kz My Mx) u,
 *
 * where each K includes the conductivity of its axis. The fluxes through the faces are added separately. */
#include "blocks/model/conduction.h"

#include "base/vector.h"

#include <string.h>

static void swap(double **a, double **b)
{
    double *kept = *a;
    *a = *b;
    *b = kept;
}

/* sum += scale (masses across) divergence diag(k at the flux points) gradient u */
static void conduct_along(bh_workspace *work, const bh_block *block, int axis, const double *k, double scale,
                          const double *u, double *sum)
{
    const bh_segment *segment = block->segments[axis];
    double *flux = work->inner[0], *product = work->inner[1];
    int points[BH_AXES];
    memcpy(points, block->shape, sizeof points);
    points[axis] = segment->gradient.rows;
    bh_apply(&segment->gradient, axis, block->shape, 1, u, BH_OVERWRITE, flux);
    bh_apply(&segment->to_points, axis, block->shape, 1, k, BH_OVERWRITE, product);
    bh_multiply(bh_size(points), flux, product, flux);
    bh_apply(&segment->divergence, axis, points, 1, flux, BH_OVERWRITE, product);
    bh_apply_masses(block, axis, block->shape, &product, &flux);
    bh_combine(block->count, 1, sum, scale, product, sum);
}

/* Nested as in Horner's rule: sum = Mz (My (Mx sum + Kx u) + Ky Mx u) + Kz My Mx u. `weighted` is u times the masses of
 * the axes so far, and alternates between two work arrays. Axes with a nodal k follow at the end. */
void bh_conduct(bh_workspace *work, const bh_part *part, const bh_coefficient *k, double scale, const double *u,
                double **sum)
{
    const bh_block *block = part->block;
    double **spare = work->inner;
    const double *weighted = u;
    int last = BH_AXES - 1;
    while (last > 0 && block->shape[last] == 1)
        last--;
    for (int axis = 0; axis <= last; axis++) {
        const bh_segment *segment = block->segments[axis];
        bool has_mass = segment->mass.form != BH_IDENTITY;
        if (has_mass) {
            bh_apply(&segment->mass, axis, block->shape, 1, *sum, BH_OVERWRITE, spare[2]);
            swap(sum, &spare[2]);
        }
        if (!k[axis].nodal && k[axis].constant != 0)
            bh_apply(&segment->stiffness, axis, block->shape, scale * k[axis].constant, weighted, BH_ACCUMULATE, *sum);
        if (has_mass && axis < last) {
            double *next = weighted == spare[0] ? spare[1] : spare[0];
            bh_apply(&segment->mass, axis, block->shape, 1, weighted, BH_OVERWRITE, next);
            weighted = next;
        }
    }
    bh_conduct_varying(work, part, k, scale, u, *sum);
}

void bh_conduct_varying(bh_workspace *work, const bh_part *part, const bh_coefficient *k, double scale, const double *u,
                        double *sum)
{
    for (int axis = 0; axis < BH_AXES; axis++)
        if (k[axis].nodal)
            conduct_along(work, part->block, axis, k[axis].nodal, scale, u, sum);
}

/* sum += scale (masses across) k end_flux u, on the two faces of the axis. The fluxes form a tensor that is two nodes
 * thick; `start` walks the slabs of the block, and `at` those of that tensor. */
static void add_axis_fluxes(bh_workspace *work, const bh_part *part, int axis, const bh_coefficient *k, double scale,
                            const double *u, double *sum)
{
    const bh_block *block = part->block;
    double *flux = work->inner[0], *spare = work->inner[1];
    int inner = bh_stride(block->shape, axis);
    int far = (block->shape[axis] - 1) * inner; /* from a node of the low face to the one opposite */
    int faces[BH_AXES];
    memcpy(faces, block->shape, sizeof faces);
    faces[axis] = 2;
    bh_apply(&block->segments[axis]->end_flux, axis, block->shape, k->nodal ? scale : scale * k->constant, u,
             BH_OVERWRITE, flux);
    if (k->nodal)
        for (int start = 0, at = 0; start < block->count; start += far + inner, at += 2 * inner)
            for (int s = 0; s < inner; s++) {
                flux[at + s] *= k->nodal[start + s];
                flux[at + inner + s] *= k->nodal[start + far + s];
            }
    bh_apply_masses(block, axis, faces, &flux, &spare);
    for (int start = 0, at = 0; start < block->count; start += far + inner, at += 2 * inner)
        for (int s = 0; s < inner; s++) {
            sum[start + s] += flux[at + s];
            sum[start + far + s] += flux[at + inner + s];
        }
}

void bh_add_end_fluxes(bh_workspace *work, const bh_part *part, const bh_coefficient *k, double scale, const double *u,
                       double *sum, bool collocated)
{
    for (int axis = 0; axis < BH_AXES; axis++)
        if (part->block->segments[axis]->scheme->collocates == collocated && !bh_vanishes(&k[axis]))
            add_axis_fluxes(work, part, axis, &k[axis], scale, u, sum);
}
