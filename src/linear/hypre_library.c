/* The Makefile defines BH_HYPRE_SONAME as the library that belongs to the headers. That library brings Open MPI. */
#include "linear/hypre_library.h"

#include "base/reserve.h"
#include "base/symbols.h"
#include "linear/mpi_start.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

#define SYMBOL(function) {"HYPRE_" #function, offsetof(bh_hypre, function)},

static pthread_mutex_t hypre_turn = PTHREAD_MUTEX_INITIALIZER;

static const bh_symbol symbols[] = {BH_HYPRE_FUNCTIONS(SYMBOL)};

static bh_status load(bh_hypre *hypre, bh_error *error)
{
    BH_TRY(bh_mpi_check(error));
    /* Twice what hypre and Open MPI take to start. Open MPI ends the process if it finds less. */
    enum { ROOM_TO_START = 64 << 20 };
    BH_TRY(bh_need_room_to_load(BH_HYPRE_SONAME, ROOM_TO_START, error));
    /* MPI can start only once in a process, so the libraries stay until that ends. */
    void *handle = dlopen(BH_HYPRE_SONAME, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    bh_status status = handle && bh_find_symbols(handle, symbols, BH_LENGTH(symbols), hypre)
                           ? bh_mpi_start(handle, &hypre->self, error)
                           : bh_fail(error, BIOHEAT_BAD_INPUT,
                                     "whose library " BH_HYPRE_SONAME " cannot be loaded; install that (on Debian, "
                                     "libhypre-dev brings it)");
    if (status == BIOHEAT_OK)
        hypre->Init();
    if (handle)
        dlclose(handle);
    return status;
}

bh_status bh_hypre_load(bh_hypre *hypre, bh_error *error)
{
    pthread_mutex_lock(&hypre_turn);
    bh_status status = load(hypre, error);
    pthread_mutex_unlock(&hypre_turn);
    return status;
}

void bh_hypre_enter(const bh_hypre *hypre)
{
    pthread_mutex_lock(&hypre_turn);
    /* Each function returns all the errors so far, of any thread. */
    hypre->ClearError(~0);
}

void bh_hypre_leave(void)
{
    pthread_mutex_unlock(&hypre_turn);
}
