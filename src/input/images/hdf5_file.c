/* Lists the numeric datasets as a catalog. Every HDF5 call fails harmlessly on the negative identifier that an earlier
 * failure left, so a chain of calls is checked at its end. */
#include "input/images/hdf5_file.h"

#include "base/reserve.h"
#include "input/decode.h"
#include "input/images/hdf5_library.h"
#include "input/images/layouts.h"
#include "input/images/payload.h"

/* The mark stands at the start, or behind a block of the user's whose size is a power of two from this on. */
enum { MIN_USER_BLOCK = 512 };

/* H5F_ACC_RDONLY, whose macro would call the library directly. */
enum { READ_ONLY = 0 };

enum { BLOSC_FILTER = 32001 };

/* Attributes and names that matter here are a few words. */
enum { MAX_TEXT_BYTES = 1024 };

typedef struct {
    bh_catalog base;
    const bh_hdf5 *h5;
    bh_reading *reading;
    hid_t file;
    size_t file_length;
    bh_status status; /* of listing, which HDF5's walk cannot pass on */
} hdf5_file;

#define OWN(self, call) bh_hdf5_own((self)->h5, (self)->reading->scratch, (self)->h5->call)

bool bh_is_hdf5(bh_bytes file)
{
    for (size_t offset = 0; offset < file.length; offset = offset ? 2 * offset : MIN_USER_BLOCK)
        if (bh_bytes_match(file, offset, "\x89HDF\r\n\x1a\n"))
            return true;
    return false;
}

/* A copy as valid UTF-8, or NULL. */
static const char *decoded(const hdf5_file *self, const char *bytes)
{
    char *text = NULL;
    bh_status status =
        bh_decode(self->reading->scratch, "", bytes, strnlen(bytes, MAX_TEXT_BYTES), &text, &(bh_error){""});
    return status == BIOHEAT_OK ? text : NULL;
}

static const char *read_attribute(const hdf5_file *self, bh_arena *handles, hid_t attribute)
{
    const bh_hdf5 *h5 = self->h5;
    hid_t type = bh_hdf5_own(h5, handles, h5->H5Aget_type(attribute));
    if (h5->H5Sget_simple_extent_npoints(bh_hdf5_own(h5, handles, h5->H5Aget_space(attribute))) != 1)
        return NULL;
    if (h5->H5Tget_class(type) != H5T_STRING) {
        double number;
        bool is_read = h5->H5Aread(attribute, h5->native[BH_FLOAT64], &number) >= 0;
        return is_read ? bh_format(self->reading->scratch, "%.17g", number) : NULL;
    }
    if (h5->H5Tis_variable_str(type) > 0) {
        char *bytes = NULL;
        const char *text = h5->H5Aread(attribute, type, &bytes) >= 0 && bytes ? decoded(self, bytes) : NULL;
        h5->H5free_memory(bytes);
        return text;
    }
    char bytes[MAX_TEXT_BYTES] = "";
    return h5->H5Tget_size(type) < sizeof bytes && h5->H5Aread(attribute, type, bytes) >= 0 ? decoded(self, bytes)
                                                                                            : NULL;
}

/* The path in the file of an entry, or of a group. */
static const char *path_of(const bh_catalog *catalog, const char *object)
{
    const bh_entry *entry = bh_catalog_find(catalog, object);
    return entry ? entry->place : object;
}

/* A number comes as text too. */
static const char *attribute_at(const hdf5_file *self, const char *path, const char *name)
{
    bh_arena handles = {0};
    hid_t id = self->h5->H5Aopen_by_name(self->file, path, name, H5P_DEFAULT, H5P_DEFAULT);
    const char *text = id < 0 ? NULL : read_attribute(self, &handles, bh_hdf5_own(self->h5, &handles, id));
    self->reading->scratch->failed |= handles.failed;
    bh_arena_release(&handles);
    return text;
}

static const char *attribute(const bh_catalog *catalog, const char *object, const char *name)
{
    return attribute_at((const hdf5_file *)catalog, path_of(catalog, object), name);
}

/* For each axis in the order of C, DIMENSION_LIST has a list of references to the datasets of its coordinates. */
static const char *axis_name(const bh_catalog *catalog, const bh_entry *entry, int axis)
{
    const hdf5_file *self = (const hdf5_file *)catalog;
    const bh_hdf5 *h5 = self->h5;
    hid_t list = OWN(self, H5Aopen_by_name(self->file, entry->place, "DIMENSION_LIST", H5P_DEFAULT, H5P_DEFAULT));
    hvl_t references[BH_MAX_RANK] = {0};
    if (h5->H5Sget_simple_extent_npoints(OWN(self, H5Aget_space(list))) != entry->rank ||
        h5->H5Aread(list, OWN(self, H5Tvlen_create(h5->object_reference)), references) < 0)
        return NULL;
    char path[MAX_TEXT_BYTES] = "";
    const hvl_t *own = &references[entry->rank - 1 - axis];
    if (own->len > 0)
        h5->H5Iget_name(OWN(self, H5Rdereference2(self->file, H5P_DEFAULT, H5R_OBJECT, own->p)), path, sizeof path);
    for (int i = 0; i < entry->rank; i++)
        h5->H5free_memory(references[i].p);
    return *path ? decoded(self, path + 1) : NULL;
}

/* The narrowest voxel that holds a real type of the file. Booleans come as enumerations. */
static bh_voxel_type voxel_type_of(const bh_hdf5 *h5, hid_t type)
{
    size_t size = h5->H5Tget_size(type);
    if (h5->H5Tget_class(type) == H5T_FLOAT)
        return size <= sizeof(float) ? BH_FLOAT32 : BH_FLOAT64;
    static const bh_voxel_type integers[][2] = {
        {BH_UINT8, BH_INT8}, {BH_UINT16, BH_INT16}, {BH_UINT32, BH_INT32}, {BH_UINT64, BH_INT64}};
    for (int i = 0; i < BH_LENGTH(integers); i++)
        if (size <= bh_voxel_size(integers[i][0]))
            return integers[i][h5->H5Tget_sign(type) != H5T_SGN_NONE];
    return BH_FLOAT64;
}

/* A pair of doubles whose members are named as those of the file's complex type, since HDF5 converts by name. */
static hid_t pair_like(const hdf5_file *self, hid_t type)
{
    const bh_hdf5 *h5 = self->h5;
    hid_t pair = OWN(self, H5Tcreate(H5T_COMPOUND, 2 * sizeof(double)));
    for (unsigned member = 0; member < 2; member++) {
        char *name = h5->H5Tget_member_name(type, member);
        bool is_inserted = name && h5->H5Tinsert(pair, name, member * sizeof(double), h5->native[BH_FLOAT64]) >= 0;
        h5->H5free_memory(name);
        if (!is_inserted)
            return H5I_INVALID_HID;
    }
    return pair;
}

/* Refuses a dataset that cannot be read, before memory is taken for it. */
static bh_status check_storage(const hdf5_file *self, const bh_entry *entry, hid_t dataset, size_t bytes)
{
    const bh_hdf5 *h5 = self->h5;
    bh_reading *reading = self->reading;
    hid_t properties = OWN(self, H5Dget_create_plist(dataset));
    H5D_layout_t layout = h5->H5Pget_layout(properties);
    if (layout != H5D_VIRTUAL && h5->H5Dget_storage_size(dataset) == 0)
        return bh_refuse(reading, "%s was never filled with numbers; let the program that writes it finish",
                         entry->name);
    if (layout == H5D_CONTIGUOUS && bytes > self->file_length)
        return bh_refuse(reading, "the file is too short to hold %s; " BH_WRITE_AGAIN, entry->name);
    for (int i = 0; i < h5->H5Pget_nfilters(properties); i++) {
        H5Z_filter_t filter = h5->H5Pget_filter2(properties, i, NULL, NULL, NULL, 0, NULL, NULL);
        if (h5->H5Zfilter_avail(filter) > 0)
            continue;
        if (filter == BLOSC_FILTER)
            return bh_refuse(reading,
                             "%s is compressed with Blosc; install HDF5's plugin for it (on Debian, "
                             "hdf5-filter-plugin-blosc-serial)",
                             entry->name);
        return bh_refuse(reading, "%s is compressed with HDF5's filter %d, which is not installed; save it with gzip",
                         entry->name, filter);
    }
    return BIOHEAT_OK;
}

static bh_status load(const bh_catalog *catalog, bh_reading *reading, const bh_entry *entry, bh_array *array)
{
    const hdf5_file *self = (const hdf5_file *)catalog;
    const bh_hdf5 *h5 = self->h5;
    hid_t dataset = OWN(self, H5Oopen(self->file, entry->place, H5P_DEFAULT)), type = OWN(self, H5Dget_type(dataset));
    array->type = entry->is_complex ? BH_FLOAT64 : voxel_type_of(h5, type);
    hid_t in_memory = entry->is_complex ? pair_like(self, type) : h5->native[array->type];
    BH_TRY(bh_arena_status(reading->scratch, reading->error));
    BH_TRY(check_storage(self, entry, dataset, bh_array_count(array) * h5->H5Tget_size(type)));

    bh_reading aside = bh_reading_aside(reading);
    unsigned char *buffer;
    BH_TRY(entry->is_complex ? bh_new_payload(&aside, 2 * bh_array_bytes(array), &buffer)
                             : bh_new_payload(reading, bh_array_bytes(array), &buffer));
    if (h5->H5Dread(dataset, in_memory, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer) < 0) {
        /* HDF5 fails alike if it lacks memory. It holds a chunk packed, and unpacks it into a buffer that it doubles.
         */
        BH_TRY(bh_need_room(3 * bh_array_count(array) * h5->H5Tget_size(type), "unpacking it", reading->error));
        return bh_refuse(reading, "the numbers of %s are damaged; " BH_WRITE_AGAIN, entry->name);
    }
    array->data = buffer;
    if (!entry->is_complex)
        return BIOHEAT_OK;
    bh_array imaginary = *array;
    imaginary.data += sizeof(double);
    return bh_take_magnitudes(reading, array, &imaginary, 2);
}

/* MATLAB stores text, empty arrays and the parts of sparse matrices as numbers too. */
static bool is_matlab_array(const hdf5_file *self, const char *path)
{
    const char *class_name = attribute_at(self, path, "MATLAB_class");
    return class_name && strcmp(class_name, "char") != 0 && !attribute_at(self, path, "MATLAB_empty") &&
           !attribute_at(self, path, "MATLAB_object_decode");
}

static bh_status list_dataset(hdf5_file *self, bh_arena *handles, hid_t dataset, const char *path)
{
    const bh_hdf5 *h5 = self->h5;
    bh_reading *reading = self->reading;
    hid_t type = bh_hdf5_own(h5, handles, h5->H5Dget_type(dataset));
    hid_t space = bh_hdf5_own(h5, handles, h5->H5Dget_space(dataset));
    H5T_class_t kind = h5->H5Tget_class(type);
    bool is_complex = kind == H5T_COMPOUND && h5->H5Tget_nmembers(type) == 2 &&
                      h5->H5Tget_member_class(type, 0) == H5T_FLOAT && h5->H5Tget_member_class(type, 1) == H5T_FLOAT;
    int rank = h5->H5Sget_simple_extent_ndims(space);
    hsize_t sizes[BH_MAX_RANK];
    if ((kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM && !is_complex) || rank < 0 ||
        rank > BH_MAX_RANK || h5->H5Sget_simple_extent_dims(space, sizes, NULL) < 0 ||
        h5->H5Sget_simple_extent_npoints(space) < 1 || (self->base.is_matlab && !is_matlab_array(self, path)))
        return BIOHEAT_OK;

    char *name = (char *)decoded(self, path);
    bh_entry entry = {name, bh_max(rank, 1), {1}, is_complex, bh_copy_text(reading->scratch, path, strlen(path))};
    BH_TRY(bh_arena_status(reading->scratch, reading->error));
    if (!name)
        return BIOHEAT_OK;
    for (char *slash = name; self->base.is_matlab && (slash = strchr(slash, '/'));)
        *slash = '.';
    for (int axis = 0; axis < rank; axis++)
        entry.sizes[axis] = (double)sizes[rank - 1 - axis];
    return bh_catalog_add(reading, &self->base, entry);
}

/* Links to other files are not followed. MATLAB keeps the insides of cells and objects in groups that start with #. */
static herr_t visit(hid_t root, const char *path, const H5L_info_t *link, void *context)
{
    hdf5_file *self = context;
    if (link->type != H5L_TYPE_HARD || (self->base.is_matlab && *path == '#'))
        return 0;
    bh_arena handles = {0};
    hid_t object = bh_hdf5_own(self->h5, &handles, self->h5->H5Oopen(root, path, H5P_DEFAULT));
    if (self->h5->H5Iget_type(object) == H5I_DATASET)
        self->status = list_dataset(self, &handles, object, path);
    if (handles.failed)
        self->status = bh_no_memory(self->reading->error);
    bh_arena_release(&handles);
    return object < 0 || self->status != BIOHEAT_OK ? -1 : 0;
}

bh_status bh_read_hdf5(bh_reading *reading, bh_bytes file)
{
    hdf5_file self = {
        {.load = load, .attribute = attribute, .axis_name = axis_name}, .reading = reading, .file_length = file.length};
    self.base.is_matlab = bh_bytes_match(file, 0, "MATLAB");
    reading->image->format = self.base.is_matlab ? "MAT 7.3" : "HDF5";
    BH_TRY(bh_hdf5_load(reading, &self.h5));
    self.file = OWN(&self, H5Fopen(reading->request->path, READ_ONLY, H5P_DEFAULT));
    BH_TRY(bh_arena_status(reading->scratch, reading->error));
    if (self.file < 0)
        return bh_refuse(reading, "the file is cut off, damaged, or still open in the program that writes it; close it "
                                  "there, or " BH_WRITE_AGAIN);
    herr_t outcome = self.h5->H5Lvisit(self.file, H5_INDEX_NAME, H5_ITER_INC, visit, &self);
    BH_TRY(self.status);
    if (outcome < 0)
        return bh_refuse(reading, "its list of arrays is damaged; " BH_WRITE_AGAIN);
    return bh_read_layout(reading, &self.base);
}
