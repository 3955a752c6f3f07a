/* Searching sorted sequences, and a low-discrepancy sequence. */
#ifndef BH_SEQUENCE_H
#define BH_SEQUENCE_H

/* How many of the sorted points are at or below x, by bisection. */
int bh_count_up_to(const double *points, int count, double x);

/* Term i of an additive recurrence with an irrational step, which fills (0, 1) evenly and has no period. `which`, from
 * 0 to 3, picks one of four independent coordinates. */
double bh_low_discrepancy(int i, int which);

#endif
