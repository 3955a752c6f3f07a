/* The probability of a lesion at each point of a grid that all runs of a sample share. */
#ifndef BH_SAMPLE_MAP_H
#define BH_SAMPLE_MAP_H

#include "observe/result.h"
#include "output/json.h"
#include "output/page.h"

/* A lesion is judged by CEM43, and also by Arrhenius damage if a material has the constants. */
enum { BH_BY_DOSE, BH_BY_DAMAGE, BH_LESION_KINDS };

typedef struct {
    const bh_problem *problem; /* that has the grid */
    bh_lattice lattice;        /* the points: the cells, or the nodes of blocks and points between them */
    const char *grid;          /* its fingerprint */
    int runs;                  /* that were taken in */
    bool has_moved;            /* one of them had another grid */

    /* At each point, first the change in the count of lesions from the point before, and after bh_lesion_map_finish the
     * probability, which is NaN in a void. NULL if the runs have no such field. */
    double *fields[BH_LESION_KINDS];
} bh_lesion_map;

/* Puts the lesions of a result into its row. */
bh_status bh_record_lesions(const bh_result *result, bh_arena *arena, json_t *row, bh_error *error);

/* Starts a map on the grid of a problem, in its arena. The problem need not be solved. */
bh_status bh_lesion_map_create(const bh_problem *problem, bh_lesion_map *map, bh_error *error);

/* Takes in the row of a run. */
bh_status bh_lesion_map_add(bh_lesion_map *map, const json_t *row, bh_error *error);

/* Turns the counts into probabilities, or drops them if the grid has moved. */
void bh_lesion_map_finish(bh_lesion_map *map);

#endif
