/* Charts of curves for a page. Each is written at once, so its data need not outlast the call. */
#ifndef BH_PLOTS_H
#define BH_PLOTS_H

#include "output/chart.h"

/* Data whose range is below this share of their size count as constant, since the nine digits of a tick could hardly
 * show it. */
#define BH_LEAST_EXTENT 1e-8

/* Writes the script and the data of a chart, and adds it to the page. A chart without curves is left out. A point that
 * its axes cannot show leaves a gap. */
bh_status bh_page_chart(bh_page *page, const bh_chart *chart, bh_error *error);

#endif
