/* IDA: backward differentiation formulas on the DAE as it stands. */
#ifndef BH_IDA_H
#define BH_IDA_H

#include "integrate/stepper.h"

/* Creates the stepper. The settings may cap its order. */
bh_stepper_maker bh_ida_stepper;

#endif
