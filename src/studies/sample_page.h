/* The main numbers of a sample for people: in the terminal, and on its page. Both read the JSON of sample.json. */
#ifndef BH_SAMPLE_PAGE_H
#define BH_SAMPLE_PAGE_H

#include "output/page.h"
#include "studies/sample_plan.h"

/* Appends a few lines on the inputs, the first main numbers and the limits. */
void bh_sample_describe(const bh_sample_plan *plan, const bh_scenario *scenario, const json_t *summary, bh_text *out);

/* Adds the table of the main numbers and the ranking of the inputs. */
bh_status bh_sample_show(const bh_sample_plan *plan, const bh_scenario *scenario, const json_t *summary, bh_page *page,
                         bh_error *error);

#endif
