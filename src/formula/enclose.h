/* What can be proved about a formula over a whole box of its variables: its range, its slopes, and where it switches.
 */
#ifndef BH_FORMULA_ENCLOSE_H
#define BH_FORMULA_ENCLOSE_H

#include "formula/interval.h"

typedef struct {
    bh_bounds ranges[BH_VARIABLES];
} bh_box;

/* The box that holds this point alone, and the point in the middle of a box. */
bh_box bh_box_at(const bh_point *point);
bh_point bh_box_center(const bh_box *box);

typedef struct {
    bh_bounds value;
    bh_bounds slopes[BH_VARIABLES]; /* between its jumps; zero for a variable that is a point in the box */
    bool continuous;                /* it has no jump and no pole, and is defined throughout */

    /* Of the operations that choose a branch and reach the result, those that may choose differently within the box. */
    const bh_tree_node *switching; /* the innermost one that depends on the followed variable alone; NULL if none */
    bool switches_one_way;         /* what decides that one moves in one direction */
    bool jumps;                    /* one like it makes a jump, and not only a kink */
    bool jump_moves;               /* a jump depends on the followed variable and on another one that varies */
} bh_enclosure;

/* `followed` is the variable whose switches are of interest. The formula has no references to parameters. */
bh_enclosure bh_enclose(const bh_formula *formula, const bh_box *box, int followed);

/* The branch that a switching node takes at a point, as a number that changes where it switches. */
double bh_branch_at(const bh_tree_node *node, const bh_point *point);

#endif
