/* The pictures of fields in report.html: the temperature frame by frame, and the lesion. */
#ifndef BH_REPORT_FIELDS_H
#define BH_REPORT_FIELDS_H

#include "output/gallery.h"

/* Closes the gallery, and adds its frames to the page, and the blood in the pores if there is any. Needs a finished
 * result and one frame. */
bh_status bh_show_temperatures(bh_gallery *gallery, bh_error *error);

/* Adds the thermal dose and any Arrhenius damage to the page. Needs a run in time, and must follow the temperatures. */
bh_status bh_show_lesions(const bh_gallery *gallery, bh_error *error);

#endif
