/* Dates and clock times, as loggers and programs write them. */
#ifndef BH_STAMP_H
#define BH_STAMP_H

#include <stdbool.h>

enum { BH_SECONDS_PER_MINUTE = 60, BH_SECONDS_PER_HOUR = 3600, BH_SECONDS_PER_DAY = 86400 };

typedef enum { BH_DAY_FIRST, BH_MONTH_FIRST, BH_YEAR_FIRST, BH_DATE_ORDERS } bh_date_order;

typedef struct {
    bool has_date, has_clock, has_zone;
    bool is_time_of_day; /* it has AM or PM */
    bool is_short;       /* such as 12:30, which is taken for hours and minutes, and may be minutes and seconds */
    int date[3];         /* as written */
    unsigned orders;     /* the bit 1 << order for each order that its form allows */
    double seconds;      /* on the clock */
    double zone;         /* seconds ahead of UTC */
} bh_stamp;

/* Reads a date, a clock time or both. Returns whether the whole text is one. */
bool bh_stamp_parse(const char *text, bh_stamp *stamp);

/* Seconds from 1970 to the start of the date, read in this order unless it can have only one. NaN if the calendar has
 * no such day, and 0 for a stamp without a date. */
double bh_stamp_midnight(const bh_stamp *stamp, bh_date_order order);

#endif
