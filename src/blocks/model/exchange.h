/* The term of the heat that passes between the two phases of porous tissue. */
#ifndef BH_EXCHANGE_H
#define BH_EXCHANGE_H

#include "blocks/model/term.h"

extern const bh_term bh_term_exchange;

#endif
