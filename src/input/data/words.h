/* The words by which headings tell what their columns hold. Letter case is ignored. */
#ifndef BH_DATA_WORDS_H
#define BH_DATA_WORDS_H

#include <stdbool.h>

/* Whether the text has this word or phrase, and not as part of a longer word. */
bool bh_has_word(const char *text, const char *word);

/* Whether the text has, or is, one of the words of a list such as "min|max". */
bool bh_has_any(const char *text, const char *list);
bool bh_is_any(const char *text, const char *list);

/* What a name, without its unit, says of a column. */
bool bh_names_time(const char *name);
bool bh_names_position(const char *name);
bool bh_names_temperature(const char *name);
bool bh_names_rise(const char *name);
bool bh_names_counter(const char *name);

/* Whether a cell of a header is nothing but a unit of time, length or temperature, or any text in brackets. */
bool bh_is_unit_word(const char *cell);

/* The usual symbol for a unit of time, length or temperature in a logger's spelling, such as "MIN" or "Deg F";
 * otherwise the text itself. */
const char *bh_usual_symbol(const char *unit);

#endif
