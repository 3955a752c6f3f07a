/* What comparisons and fits share in reading measurements. */
#ifndef BH_MEASURED_H
#define BH_MEASURED_H

#include "base/text.h"
#include "input/data/record.h"
#include "output/json.h"
#include "scenario/scenario.h"

/* Sorts a list of "NAME=VALUE", which may be NULL, into `hints`. Only a fit passes `iterations`. */
bh_status bh_take_hints(const char *const *list, const char **iterations, bh_hints *hints, bh_error *error);

/* The temperature at which all of a transient run starts; NaN if there is no single one. */
double bh_uniform_start(const bh_scenario *scenario);

/* Fails, since the record holds rises and the start is not known. */
bh_status bh_refuse_rise(const bh_sheet *sheet, const bh_record *record);

/* Warns if temperatures without a unit look like Fahrenheit, or if the file seems to hold several series in one. */
void bh_warn_of_doubts(const bh_sheet *sheet, const bh_record *record);

/* Says which columns and units were taken: in an entry of the JSON list, and in a line of text after the label. */
void bh_report_record(const bh_sheet *sheet, const bh_record *record, const char *label, bh_arena *arena, json_t *list,
                      bh_text *text);

#endif
