/* The Makefile defines BH_HDF5_SONAME as the library that belongs to the headers. */
#include "input/images/hdf5_library.h"

#include "base/reserve.h"
#include "base/symbols.h"

#include <dlfcn.h>

/* The name after macros, through which HDF5 maps a function to the version that its headers declare. */
#define QUOTED(function) #function
#define SYMBOL(function) {QUOTED(function), offsetof(bh_hdf5, function)},

typedef struct {
    const bh_hdf5 *h5;
    hid_t id;
} owned_id;

static void close_library(void *handle)
{
    dlclose(handle);
}

static void restore_reporter(void *library)
{
    const bh_hdf5 *h5 = library;
    h5->H5Eclear2(H5E_DEFAULT);
    h5->H5Eset_auto2(H5E_DEFAULT, h5->reporter, h5->reporter_data);
}

static const bh_symbol symbols[] = {BH_HDF5_FUNCTIONS(SYMBOL)};

/* The predefined types are variables of the library, which H5open sets. */
static bool find_type(void *handle, const char *name, hid_t *type)
{
    const hid_t *variable = dlsym(handle, name);
    if (variable)
        *type = *variable;
    return variable != NULL;
}

static bool find_types(void *handle, bh_hdf5 *h5)
{
    static const char *const names[] = {
        [BH_UINT8] = "H5T_NATIVE_UINT8_g",   [BH_INT8] = "H5T_NATIVE_INT8_g",     [BH_UINT16] = "H5T_NATIVE_UINT16_g",
        [BH_INT16] = "H5T_NATIVE_INT16_g",   [BH_UINT32] = "H5T_NATIVE_UINT32_g", [BH_INT32] = "H5T_NATIVE_INT32_g",
        [BH_UINT64] = "H5T_NATIVE_UINT64_g", [BH_INT64] = "H5T_NATIVE_INT64_g",   [BH_FLOAT32] = "H5T_NATIVE_FLOAT_g",
        [BH_FLOAT64] = "H5T_NATIVE_DOUBLE_g"};
    for (int type = 0; type < BH_LENGTH(names); type++)
        if (!find_type(handle, names[type], &h5->native[type]))
            return false;
    return find_type(handle, "H5T_STD_REF_OBJ_g", &h5->object_reference);
}

bh_status bh_hdf5_load(bh_reading *reading, const bh_hdf5 **library)
{
    /* Twice what Debian's takes, with the libraries that it needs. */
    enum { ROOM_TO_LOAD = 32 << 20 };
    BH_TRY(bh_need_room_to_load(BH_HDF5_SONAME, ROOM_TO_LOAD, reading->error));

    /* HDF5 cleans up when the process ends, so it must stay in memory until then. */
    void *handle = dlopen(BH_HDF5_SONAME, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    if (handle)
        bh_adopt(reading->scratch, handle, close_library);
    bh_hdf5 *h5 = BH_NEW(reading->scratch, bh_hdf5, 1);
    BH_TRY(bh_arena_status(reading->scratch, reading->error));
    if (!handle || !bh_find_symbols(handle, symbols, BH_LENGTH(symbols), h5) || h5->H5open() < 0 ||
        !find_types(handle, h5))
        return bh_refuse(reading, "it needs the HDF5 library " BH_HDF5_SONAME ", which cannot be loaded; install that "
                                  "(on Debian, libhdf5-dev brings it), or save the image as NIfTI");

    /* This fails if the caller has set a reporter through HDF5's old interface, which then stays as it is. */
    if (h5->H5Eget_auto2(H5E_DEFAULT, &h5->reporter, &h5->reporter_data) >= 0) {
        h5->H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
        bh_adopt(reading->scratch, h5, restore_reporter);
    }
    *library = h5;
    return bh_arena_status(reading->scratch, reading->error);
}

static void close_id(void *handle)
{
    const owned_id *owned = handle;
    owned->h5->H5Idec_ref(owned->id);
}

hid_t bh_hdf5_own(const bh_hdf5 *h5, bh_arena *arena, hid_t id)
{
    if (id < 0)
        return id;
    owned_id *owned = BH_NEW(arena, owned_id, 1);
    if (!owned) {
        h5->H5Idec_ref(id);
        return H5I_INVALID_HID;
    }
    *owned = (owned_id){h5, id};
    return bh_adopt(arena, owned, close_id) ? id : H5I_INVALID_HID;
}
