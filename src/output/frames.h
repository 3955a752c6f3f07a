/* A frame writer is an observer that is shown the temperature fields in Celsius, and writes them as the run goes, so
 * that memory does not grow with their number. If t is not time, or the run is interrupted, it is shown the final
 * fields. */
#ifndef BH_FRAMES_H
#define BH_FRAMES_H

#include "observe/timetable.h"
#include "output/folder.h"

typedef struct {
    int index;
    double t;
    const double *temperature, *blood_temperature; /* on the writer's space; the second may be NULL */
} bh_frame;

/* Each writer's own data starts with this. The writer sets the members from `write` to `folder`. */
typedef struct bh_frame_writer {
    bh_observer base;
    bh_status (*write)(struct bh_frame_writer *writer, const bh_frame *frame, bh_error *error);
    bh_status (*close)(struct bh_frame_writer *writer, bh_error *error);
    const bh_folder *folder;
    const bh_problem *problem;
    const bh_space *space;
    const bh_snapshot *final;
    bh_timetable timetable;
    double *temperature, *blood_temperature;
} bh_frame_writer;

/* Completes a writer that was just added to the list, for frames at these times. `final` must have been filled in by
 * the time that the list finishes. */
bh_status bh_frame_writer_start(bh_frame_writer *writer, bh_observers *writers, const bh_snapshot *final,
                                const bh_numbers *times, bh_error *error);

#endif
