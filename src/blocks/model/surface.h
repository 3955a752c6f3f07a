/* The term of the heat that enters through faces and plane sources. It creates the model's patches. */
#ifndef BH_SURFACE_H
#define BH_SURFACE_H

#include "blocks/model/term.h"

extern const bh_term bh_term_surface;

#endif
