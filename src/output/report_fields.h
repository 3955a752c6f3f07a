/* The pictures of fields in report.html: the temperature frame by frame, and the lesion. */
#ifndef BH_REPORT_FIELDS_H
#define BH_REPORT_FIELDS_H

#include "observe/result.h"
#include "output/frames.h"
#include "output/views.h"

/* More frames would make the slider smoother, but each adds a picture to the page and a run of a script to its cost. */
enum { BH_MOST_FRAMES = 16 };

/* The pictures of the temperature in one orientation. An interrupted run adds a frame at the time that it reached. */
typedef struct {
    bh_view views[BH_MOST_FRAMES + 1];
    double *pictures[BH_MOST_FRAMES + 1];
} bh_film;

/* The frames that a run has shown so far. Start it with its page and its result, and the rest zero. Only the samples
 * for the pictures are kept, in the page's arena, and not the fields. */
typedef struct {
    bh_page *page;
    const bh_result *result;
    int frame_count;
    double times[BH_MOST_FRAMES + 1];
    bh_film films[2]; /* a section; in three dimensions also a plan at one depth */
} bh_gallery;

/* Writes the times at which frames are wanted, and returns their number, which is 0 if the run has no end time. */
int bh_gallery_times(const bh_time *time, double times[BH_MOST_FRAMES]);

/* Samples a frame while the run goes on. */
bh_status bh_gallery_take(bh_gallery *gallery, const bh_frame *frame, bh_error *error);

/* Adds the frames to the page, and the blood in the pores if there is any. Needs a finished result and one frame. */
bh_status bh_show_temperatures(const bh_gallery *gallery, bh_error *error);

/* Adds the thermal dose and any Arrhenius damage to the page. Needs the finished result of a run in time. */
bh_status bh_show_lesions(const bh_gallery *gallery, bh_error *error);

#endif
