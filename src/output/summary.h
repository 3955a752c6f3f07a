/* A result as the JSON of summary.json. */
#ifndef BH_SUMMARY_H
#define BH_SUMMARY_H

#include "observe/result.h"
#include "output/json.h"

enum { BH_RESULT_FORMAT = 1 };

/* The keys of the kinds of heat. */
extern const char *const bh_heat_names[BH_HEAT_KINDS];

/* The arena owns the object. Ask it before use. */
json_t *bh_summarize(bh_arena *arena, const bh_result *result);

#endif
