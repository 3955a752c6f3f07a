/* Exact solutions of the papers' problems. They share no code with the engine, and none of them overflows. */
#ifndef CLOSED_FORMS_H
#define CLOSED_FORMS_H

#include "cylinder.h"
#include "porous.h"
#include "stack.h"

#endif
