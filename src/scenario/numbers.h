/* Settings that are numbers, quantities with units or formulas. */
#ifndef BH_SCENARIO_NUMBERS_H
#define BH_SCENARIO_NUMBERS_H

#include "scenario/schema.h"

/* The types of keys, each with the field that it fills. All are constant, and in SI or Celsius unless noted. */
extern const bh_type bh_type_number;  /* a double */
extern const bh_type bh_type_integer; /* an int */
extern const bh_type bh_type_numbers; /* a bh_numbers, from a list or a single value */
extern const bh_type bh_type_range;   /* a bh_range, from (low, high) or a single coordinate */
extern const bh_type bh_type_step;    /* a double: a time, or a length in a march */
extern const bh_type bh_type_minutes; /* a double, in minutes */

/* The two halves of bh_read_scalar: what the node says, and what that means for the key. */
bh_status bh_read_given(bh_reader *reader, const bh_node *node, bh_given *given);
bh_status bh_read_meaning(bh_reader *reader, const bh_key *key, const bh_node *node, const bh_given *given,
                          bh_meaning *meaning);

/* Adds a value to the scenario's list of what was understood. A failure is left in the arena. */
void bh_note_understood(bh_reader *reader, const bh_node *node, const bh_quantity *quantity, const bh_value *value);

/* Reads a number, quantity or formula; it is constant unless `key` allows variables. A formula lives in the arena of
 * the reader. */
bh_status bh_read_scalar(bh_reader *reader, const bh_key *key, const bh_node *node, bh_value *value);

/* Rejects the node if the value is not finite, is below absolute zero, or breaks the bound of the key. */
bh_status bh_check_bound(bh_reader *reader, const bh_key *key, const bh_node *node, double value);

#endif
