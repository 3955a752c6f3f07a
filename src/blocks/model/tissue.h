/* The term of the tissue itself: the equation of each part, as part.h states it. */
#ifndef BH_TISSUE_H
#define BH_TISSUE_H

#include "blocks/model/term.h"

extern const bh_term bh_term_tissue;

#endif
