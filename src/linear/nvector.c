/* SUNDIALS's serial vector, with the operations that the integrators and GMRES spend their time in replaced by our
 * loops, and with their sums and maxima taken over all ranks. */
#include "linear/nvector.h"

#include "base/reserve.h"
#include "base/vector.h"

#include <stdlib.h>
#include <sundials/sundials_logger.h>

/* A serial vector that holds this rank's part, and knows with whom to share its sums. */
typedef struct {
    struct _N_VectorContent_Serial serial;
    const bh_communicator *communicator;
} shared_content;

static const bh_communicator *communicator_of(N_Vector v)
{
    return ((const shared_content *)v->content)->communicator;
}

static int length(N_Vector v)
{
    return (int)NV_LENGTH_S(v);
}

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z)
{
    bh_combine(length(x), a, bh_data(x), b, bh_data(y), bh_data(z));
}

static void set_constant(double value, N_Vector z)
{
    bh_fill(length(z), value, bh_data(z));
}

static void product(N_Vector x, N_Vector y, N_Vector z)
{
    bh_multiply(length(x), bh_data(x), bh_data(y), bh_data(z));
}

static void quotient(N_Vector x, N_Vector y, N_Vector z)
{
    bh_divide(length(x), bh_data(x), bh_data(y), bh_data(z));
}

static void scale(double a, N_Vector x, N_Vector z)
{
    if (a != 1 || x != z)
        bh_scale(length(x), a, bh_data(x), bh_data(z));
}

static double dot(N_Vector x, N_Vector y)
{
    return bh_inner_product(communicator_of(x), length(x), bh_data(x), bh_data(y));
}

static double weighted_norm(N_Vector x, N_Vector weights)
{
    return bh_rms_norm(communicator_of(x), length(x), bh_data(x), bh_data(weights));
}

static int linear_combination(int count, double *factors, N_Vector *x, N_Vector z)
{
    /* So many terms are summed in one pass over memory; any more take a pass each. */
    enum { AT_ONCE = 16 };
    const double *arrays[AT_ONCE] = {NULL};
    int fused = bh_min(count, AT_ONCE);
    for (int k = 0; k < fused; k++)
        arrays[k] = bh_data(x[k]);
    bh_weighted_sum(length(z), fused, factors, arrays, bh_data(z));
    for (int k = AT_ONCE; k < count; k++)
        linear_sum(1, z, factors[k], x[k], z);
    return 0;
}

static double max_norm(N_Vector x)
{
    return bh_max_norm(communicator_of(x), length(x), bh_data(x));
}

/* Widens the content of a new serial vector, which may be NULL. If that fails, the vector is destroyed. */
static N_Vector share(N_Vector vector, const bh_communicator *communicator)
{
    shared_content *content = vector ? malloc(sizeof *content) : NULL;
    if (!content) {
        N_VDestroy(vector);
        return NULL;
    }
    *content = (shared_content){*NV_CONTENT_S(vector), communicator};
    free(vector->content);
    vector->content = content;
    return vector;
}

/* Its entries start on a cache line, so that no load of a whole vector straddles two. The vector frees them. */
static N_Vector clone_vector(N_Vector original)
{
    enum { LINE = 64 };
    N_Vector clone = N_VCloneEmpty_Serial(original);
    double *data = clone ? aligned_alloc(LINE, (length(original) * sizeof(double) / LINE + 1) * LINE) : NULL;
    if (!data) {
        N_VDestroy(clone);
        return NULL;
    }
    NV_DATA_S(clone) = data;
    NV_OWN_DATA_S(clone) = SUNTRUE;
    return share(clone, communicator_of(original));
}

bh_status bh_room_for_clones(N_Vector vector, int count, bh_error *error)
{
    size_t bytes = (size_t)count * length(vector) * sizeof(double);
    return bh_need_room(bytes, "the vectors of the solver", error);
}

static void free_context(void *context)
{
    SUNContext_Free((SUNContext *)&context);
}

static void free_vector(void *vector)
{
    N_VDestroy(vector);
}

#if SUNDIALS_VERSION_MAJOR >= 7
/* The packages print through the context: errors by its handlers, and warnings by its logger. */
static SUNContext create_context(void)
{
    SUNContext context = NULL;
    if (SUNContext_Create(SUN_COMM_NULL, &context) != 0)
        return NULL;
    SUNLogger logger = NULL;
    SUNContext_ClearErrHandlers(context);
    if (SUNContext_GetLogger(context, &logger) == 0 && logger) {
        SUNLogger_SetErrorFilename(logger, "/dev/null");
        SUNLogger_SetWarningFilename(logger, "/dev/null");
    }
    return context;
}
#else
static SUNContext create_context(void)
{
    SUNContext context = NULL;
    return SUNContext_Create(NULL, &context) == 0 ? context : NULL;
}
#endif

SUNContext bh_sundials_context(bh_arena *arena)
{
    return bh_adopt(arena, create_context(), free_context);
}

N_Vector bh_nvector(bh_arena *arena, SUNContext context, const bh_communicator *communicator, int size)
{
    return bh_nvector_view(arena, context, communicator, size, BH_NEW(arena, double, size));
}

N_Vector bh_nvector_view(bh_arena *arena, SUNContext context, const bh_communicator *communicator, int size,
                         double *data)
{
    N_Vector vector = NULL;
    if (context && data)
        vector = share(N_VMake_Serial(size, data, context), communicator);
    vector = bh_adopt(arena, vector, free_vector);
    if (!vector)
        return NULL;
    vector->ops->nvclone = clone_vector;
    vector->ops->nvmaxnorm = max_norm;
    vector->ops->nvlinearsum = linear_sum;
    vector->ops->nvconst = set_constant;
    vector->ops->nvprod = product;
    vector->ops->nvdiv = quotient;
    vector->ops->nvscale = scale;
    vector->ops->nvdotprod = dot;
    vector->ops->nvwrmsnorm = weighted_norm;
    vector->ops->nvlinearcombination = linear_combination;
    return vector;
}
