/* The spatial schemes, by the names that a scenario gives them. segment.h states the rows that each must build, and
 * each scheme's own .c file gives its formulas. */
#ifndef BH_SCHEME_H
#define BH_SCHEME_H

#include "blocks/scheme/bem.h"
#include "blocks/scheme/central2.h"
#include "blocks/scheme/chebyshev.h"
#include "blocks/scheme/compact4.h"
#include "blocks/scheme/fem1.h"
#include "blocks/scheme/segment.h"
#include "scenario/scenario.h"

/* The scheme with this id, which is a constant. */
const bh_scheme *bh_scheme_of(bh_scheme_id id);

#endif
