/* A document is a scenario as a tree of settings, not yet read or checked. This header gathers what can be done with
 * one: parse it, walk it, override its settings and print it. */
#ifndef BH_DOCUMENT_H
#define BH_DOCUMENT_H

#include "scenario/node.h"
#include "scenario/override.h"
#include "scenario/parse.h"
#include "scenario/print.h"

#endif
