/* A result as the JSON of summary.json. */
#ifndef BH_SUMMARY_H
#define BH_SUMMARY_H

#include "observe/result.h"
#include "output/json.h"

/* The version of the layout, which summary.json gives as "format". */
enum { BH_RESULT_FORMAT = 1 };

/* The keys of the kinds of heat. */
extern const char *const bh_heat_names[BH_HEAT_KINDS];

/* Builds the summary of a finished result. The arena owns the object, and holds any failure: check its status before
 * using the object. */
json_t *bh_summarize(bh_arena *arena, const bh_result *result);

#endif
