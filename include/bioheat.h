/* bioheat: heat transfer in living tissue.
 *
 * The library never prints or exits. A function that can fail returns a status and, if `error` is not NULL, leaves a
 * message there. Separate calls may run on separate threads, also on one scenario, as long as none is changing it.
 * Numbers are in SI units, except that temperatures are in degrees Celsius and doses in minutes. */
#ifndef BIOHEAT_H
#define BIOHEAT_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BIOHEAT_VERSION "0.1.0"

#if defined(__GNUC__)
#define BIOHEAT_API __attribute__((visibility("default")))
#else
#define BIOHEAT_API
#endif

typedef enum {
    BIOHEAT_OK = 0,
    BIOHEAT_MISSED = 1, /* a comparison, target or accuracy was missed; there is a result */
    BIOHEAT_BAD_INPUT = 2,
    BIOHEAT_SOLVER_FAILED = 3,
    BIOHEAT_WRITE_FAILED = 4,
    BIOHEAT_NO_MEMORY = 5,
    BIOHEAT_INTERRUPTED = 6 /* the progress callback cancelled; there may be a partial result */
} bioheat_status;

typedef struct {
    char message[1024];
} bioheat_error;

typedef struct bioheat_scenario bioheat_scenario;
typedef struct bioheat_result bioheat_result;

/* Called often, on the calling thread, with the share of the work that is done. Return nonzero to cancel. */
typedef int bioheat_progress(void *context, double fraction);

BIOHEAT_API const char *bioheat_version(void);

/* Scenarios. Loading checks the syntax only; running or checking checks the rest. */

BIOHEAT_API bioheat_status bioheat_scenario_load(const char *path, bioheat_scenario **scenario, bioheat_error *error);

/* `name`, which may be NULL, stands for the file in messages and anchors relative paths. */
BIOHEAT_API bioheat_status bioheat_scenario_parse(const char *text, const char *name, bioheat_scenario **scenario,
                                                  bioheat_error *error);

/* As --set PATH=VALUE. */
BIOHEAT_API bioheat_status bioheat_scenario_set(bioheat_scenario *scenario, const char *path, const char *value,
                                                bioheat_error *error);

typedef struct {
    const void *values; /* contiguous, in the byte order of this machine */
    const char *type;   /* "uint8", "int8", and so on to "int64"; "float32" or "float64" */
    size_t shape[3];    /* along x, y and z */
    int dimensions;     /* how many of those it has */
    int last_fastest;   /* nonzero for the order of C, values[x][y][z]; zero for that of Fortran and MATLAB */
} bioheat_array;

/* Gives the scenario a copy of the array, for which `image = "NAME"` then stands in place of a file. It replaces an
 * earlier array of that name. A result folder keeps the arrays that its run used. */
BIOHEAT_API bioheat_status bioheat_scenario_add_array(bioheat_scenario *scenario, const char *name,
                                                      const bioheat_array *array, bioheat_error *error);

BIOHEAT_API void bioheat_scenario_free(bioheat_scenario *scenario);

/* Commands. Each sets *result, to NULL if there is none; pass NULL for `result` to discard it. `progress` may be NULL.
 * With a NULL `directory`, nothing is written. A result does not depend on its scenario. */

BIOHEAT_API bioheat_status bioheat_check(const bioheat_scenario *scenario, bioheat_result **result,
                                         bioheat_error *error);

BIOHEAT_API bioheat_status bioheat_run(const bioheat_scenario *scenario, const char *directory,
                                       bioheat_progress *progress, void *context, bioheat_result **result,
                                       bioheat_error *error);

/* Processes that share one problem on cells, such as the ranks of MPI. Each function does what its comment names. */
typedef struct {
    int rank, size;
    int neighbors; /* the other ranks on this one's machine */
    void *context;
    void (*reduce)(void *context, int is_maximum, int count,
                   double *values); /* MPI_Allreduce in place, of a sum or a maximum */
    void (*broadcast)(void *context, int root, void *bytes, size_t length); /* MPI_Bcast */

    /* MPI_Irecv and MPI_Isend with one other rank, each unless its length is 0; and MPI_Waitall on all since the last.
     */
    void (*post)(void *context, int peer, const void *out, size_t out_length, void *in, size_t in_length);
    void (*complete)(void *context);

    const void *mpi; /* the address of the MPI_Comm, which radiofrequency and light need; may be NULL */

    /* Called by a rank that is out of memory, for which the others may be waiting anywhere. Unless they all call it
     * soon, it should end them, as MPI_Abort does. Without it, they may wait forever. */
    void (*abandon)(void *context, const char *message);
} bioheat_ranks;

/* As bioheat_run, called alike by all ranks. All get the same status. Rank 0 writes the directory, and its result has
 * the summary and the warnings. bioheat_result_temperature is NaN in the cells of another rank. A scenario that cannot
 * be divided is solved by rank 0 alone, with a warning. */
BIOHEAT_API bioheat_status bioheat_run_across(const bioheat_ranks *ranks, const bioheat_scenario *scenario,
                                              const char *directory, bioheat_progress *progress, void *context,
                                              bioheat_result **result, bioheat_error *error);

/* `kind` is "tolerance", "convergence" or "stiffness". The result's JSON has the rows of study.csv under "rows". */
BIOHEAT_API bioheat_status bioheat_study(const bioheat_scenario *scenario, const char *kind, const char *directory,
                                         bioheat_progress *progress, void *context, bioheat_result **result,
                                         bioheat_error *error);

/* Processes that share a sweep, such as the ranks of MPI. All call bioheat_sweep alike; rank 0 gets the result. If the
 * call fails in one of them, the caller must end the others. */
typedef struct {
    int rank, size;
    void *context;
    void (*send)(void *context, int to, const char *text);
    char *(*receive)(void *context, int *from); /* a waiting text, from malloc; NULL at once if there is none */
} bioheat_team;

typedef struct {
    const char *const *vary;  /* "PATH=V1,V2,...", ended by NULL */
    int jobs;                 /* runs at a time; 0 for one per core */
    const bioheat_team *team; /* may be NULL */
} bioheat_sweep_options;

/* The result's JSON has the rows of sweep.csv under "rows". If some runs fail, the status is BIOHEAT_MISSED. */
BIOHEAT_API bioheat_status bioheat_sweep(const bioheat_scenario *scenario, const bioheat_sweep_options *options,
                                         const char *directory, bioheat_progress *progress, void *context,
                                         bioheat_result **result, bioheat_error *error);

typedef struct {
    const char *const *vary;  /* "parameters.NAME=DISTRIBUTION", such as uniform(1, 2), ended by NULL */
    int runs;                 /* at most so many; 0 for the default */
    unsigned long long seed;  /* equal seeds give equal results */
    int jobs;                 /* runs at a time; 0 for one per core */
    const bioheat_team *team; /* may be NULL */
} bioheat_sample_options;

/* Runs the scenario for inputs drawn from distributions. The result's JSON is the content of sample.json. If some runs
 * fail, the status is BIOHEAT_MISSED. */
BIOHEAT_API bioheat_status bioheat_sample(const bioheat_scenario *scenario, const bioheat_sample_options *options,
                                          const char *directory, bioheat_progress *progress, void *context,
                                          bioheat_result **result, bioheat_error *error);

/* Set either `data` or `targets`. Both lists end with NULL. */
typedef struct {
    const char *const *free;    /* "parameters.NAME" or "parameters.NAME=LOW:HIGH" */
    const char *data;           /* a CSV file in the layout of probes.csv */
    const char *const *targets; /* "PATH=VALUE", with a path of summary.json */
} bioheat_fit_options;

/* The result's JSON is the content of fit.json. If a target is out of reach, or the parameters cannot be told apart,
 * the status is BIOHEAT_MISSED. */
BIOHEAT_API bioheat_status bioheat_fit(const bioheat_scenario *scenario, const bioheat_fit_options *options,
                                       const char *directory, bioheat_progress *progress, void *context,
                                       bioheat_result **result, bioheat_error *error);

/* A stored result against the points in a CSV file. Set one of `probe`, `line` and `maximum`; the other members may be
 * NULL. Values are text, with or without a unit, as on the command line. */
typedef struct {
    const char *result_directory, *data;
    const char *probe, *line;
    int maximum;
    const char *time;      /* of the line */
    const char *column;    /* of the data, by name or number */
    const char *units;     /* of the data, such as "min,K" */
    const char *tolerance; /* beyond it, the status is BIOHEAT_MISSED */
    const char *directory; /* for the overlay */
} bioheat_comparison;

BIOHEAT_API bioheat_status bioheat_compare(const bioheat_comparison *request, bioheat_result **result,
                                           bioheat_error *error);

/* As bioheat_fit and bioheat_compare, with hints that settle what a file of data leaves open. Each is "NAME=VALUE" for
 * the program's option --NAME, such as "units=min,degF". The list ends with NULL, and may be NULL. */
BIOHEAT_API bioheat_status bioheat_fit_with_hints(const bioheat_scenario *scenario, const bioheat_fit_options *options,
                                                  const char *const *hints, const char *directory,
                                                  bioheat_progress *progress, void *context, bioheat_result **result,
                                                  bioheat_error *error);
BIOHEAT_API bioheat_status bioheat_compare_with_hints(const bioheat_comparison *request, const char *const *hints,
                                                      bioheat_result **result, bioheat_error *error);

/* The tissue presets, and the reference of the scenario keys, as the result's text. */
BIOHEAT_API bioheat_status bioheat_materials(bioheat_result **result, bioheat_error *error);
BIOHEAT_API bioheat_status bioheat_keys(bioheat_result **result, bioheat_error *error);

/* Results. Strings live as long as the result does. */

/* A few lines for people. */
BIOHEAT_API const char *bioheat_result_text(const bioheat_result *result);

/* All of it; for a run, the content of summary.json. */
BIOHEAT_API const char *bioheat_result_json(const bioheat_result *result);

/* The number at a dotted path of that JSON, such as "peak.temperature" or "probes.center.temperature.0"; an index may
 * count from the end, as -1 does. NaN if there is none. */
BIOHEAT_API double bioheat_result_number(const bioheat_result *result, const char *path);

/* Copies up to `capacity` numbers of the array at the path, and returns its length. */
BIOHEAT_API size_t bioheat_result_numbers(const bioheat_result *result, const char *path, double *values,
                                          size_t capacity);

/* NULL past the last one. */
BIOHEAT_API const char *bioheat_result_warning(const bioheat_result *result, size_t index);

/* The temperature at the end of a run; NaN outside the grid. r takes the place of x; absent axes are ignored. */
BIOHEAT_API double bioheat_result_temperature(const bioheat_result *result, double x, double y, double z);

BIOHEAT_API void bioheat_result_free(bioheat_result *result);

/* Stored results and their fields. */

/* Opens the folder of a run, a fit or a sample, also one of an earlier release. The result has the folder's JSON and
 * its warnings, but no text and no bioheat_result_temperature. */
BIOHEAT_API bioheat_status bioheat_result_load(const char *directory, bioheat_result **result, bioheat_error *error);

/* Copies up to `capacity` times at which a loaded result has fields, and returns the number of these frames. */
BIOHEAT_API size_t bioheat_result_frames(const bioheat_result *result, double *times, size_t capacity);

/* Values at the nodes of blocks or the centers of cells. Only the library makes one, so it may grow at its end. */
typedef struct {
    const double *values; /* the first index fastest; NaN in voids */
    size_t shape[3];
    double time; /* of a frame; NaN for a field of the end of the run */

    /* The axis of the world that each index runs along, or nearest to, such as "r"; NULL if the grid lacks one. */
    const char *axes[3];
    const double *coordinates[3]; /* on those axes; all NULL if the lattice is oblique */

    /* If the points are evenly spaced, as voxels are, point (i, j, k) lies at affine x (i, j, k, 1), in meters. */
    int has_affine;
    double affine[3][4];
} bioheat_field;

enum { BIOHEAT_FINAL = -1 };

/* Reads a field of a loaded result from its folder. A frame, counted from 0, has "temperature", "region" and in porous
 * tissue "blood_temperature". BIOHEAT_FINAL has their latest values, and "max_temperature", "cem43" and "arrhenius"
 * where the run computed them. It also has "maps/NAME", for the file maps/NAME.nii.gz on the voxels of the scan. The
 * call fails if another run has replaced the result since it was loaded. */
BIOHEAT_API bioheat_status bioheat_result_field(const bioheat_result *result, const char *name, int frame,
                                                bioheat_field **field, bioheat_error *error);

BIOHEAT_API void bioheat_field_free(bioheat_field *field);

#ifdef __cplusplus
}
#endif

#endif
