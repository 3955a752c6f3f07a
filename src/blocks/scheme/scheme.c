/* The table of the spatial schemes. */
#include "blocks/scheme/scheme.h"

const bh_scheme *bh_scheme_of(bh_scheme_id id)
{
    static const bh_scheme *const schemes[] = {[BH_CHEBYSHEV] = &bh_scheme_chebyshev,
                                               [BH_COMPACT4] = &bh_scheme_compact4,
                                               [BH_CENTRAL2] = &bh_scheme_central2,
                                               [BH_FEM1] = &bh_scheme_fem1,
                                               [BH_BEM] = &bh_scheme_bem};
    return schemes[id];
}
