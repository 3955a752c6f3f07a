/* A gzip file may be a series of members, which readers join. So the voxels are cut into chunks that are compressed
 * independently on all threads, and a chunk of one value, of which a map has many, is compressed only once. */
#include "output/nifti.h"

#include "base/threads.h"
#include "input/images/geometry.h"
#include "input/images/nifti_header.h"

#include <errno.h>
#include <libdeflate.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

/* Smaller chunks are more often of one value, but each member costs 18 bytes and a new set of Huffman codes. */
enum { CHUNK_BYTES = 1 << 16 };

/* The chunks that are compressed side by side before they are written, and the compressors that share them. */
enum { BATCH = 16, COMPRESSORS = 4 };

/* The level of libdeflate that only stores, and the fastest one that compresses. */
enum { STORING_LEVEL = 0, FASTEST_LEVEL = 1 };

/* Floats that differ in all their digits shrink by a tenth, and take ten times as long to compress as to store. So a
 * chunk is compressed only if at least one in MIN_REPEATS of its sampled voxels nearly repeats a neighbor. The step
 * between samples is prime, so that they do not line up with the rows. */
enum { SAMPLE_STEP = 31, MIN_REPEATS = 4 };

/* A qform fits if the cosine between any two axes is below this. The rounding of headers leaves far less. */
static const double MAX_SKEW = 1e-4;

enum { SCANNER_SPACE = 1 };

typedef struct {
    const bh_nifti_layout *layout;
    unsigned char bytes[BH_NIFTI2_HEADER_BYTES + BH_NIFTI_EXTENDER_BYTES];
} nifti_header;

/* Stores a number in this machine's byte order, which readers find from the header's size. */
static void put(nifti_header *header, bh_nifti_field field, int index, double value)
{
    union {
        uint8_t uint8;
        int16_t int16;
        int32_t int32;
        int64_t int64;
        float float32;
        double float64;
    } number = {.float64 = value};
    if (field.type == BH_UINT8)
        number.uint8 = (uint8_t)value;
    else if (field.type == BH_INT16)
        number.int16 = (int16_t)value;
    else if (field.type == BH_INT32)
        number.int32 = (int32_t)value;
    else if (field.type == BH_INT64)
        number.int64 = (int64_t)value;
    else if (field.type == BH_FLOAT32)
        number.float32 = (float)value;
    size_t size = bh_voxel_size(field.type);
    memcpy(header->bytes + field.offset + index * size, &number, size);
}
#define PUT(header, name, index, value) put(header, (header)->layout->name, index, value)

/* The last three components of the unit quaternion of a rotation, whose first is not negative. The products 4 q_i q_j
 * are sums of the rotation's entries, and the row with the largest diagonal gives q most accurately (Shepperd). */
static void find_quaternion(double r[BH_AXES][BH_AXES], double quatern[BH_AXES])
{
    const double products[4][4] = {
        {1 + r[0][0] + r[1][1] + r[2][2], r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]},
        {r[2][1] - r[1][2], 1 + r[0][0] - r[1][1] - r[2][2], r[0][1] + r[1][0], r[0][2] + r[2][0]},
        {r[0][2] - r[2][0], r[0][1] + r[1][0], 1 - r[0][0] + r[1][1] - r[2][2], r[1][2] + r[2][1]},
        {r[1][0] - r[0][1], r[0][2] + r[2][0], r[1][2] + r[2][1], 1 - r[0][0] - r[1][1] + r[2][2]}};
    int best = 0;
    for (int i = 1; i < 4; i++)
        if (products[i][i] > products[best][best])
            best = i;
    const double *q = products[best];
    double length = hypot(hypot(q[0], q[1]), hypot(q[2], q[3]));
    for (int i = 0; i < BH_AXES; i++)
        quatern[i] = q[i + 1] / (q[0] < 0 ? -length : length);
}

/* The qform is a rotation times the spacing, with the third axis mirrored if the affine is left-handed. */
static void put_qform(nifti_header *header, const bh_image *image, int code)
{
    double mirror = bh_affine_determinant(image->affine) < 0 ? -1 : 1;
    double cosines[BH_AXES][BH_AXES], quatern[BH_AXES];
    PUT(header, pixdim, 0, mirror);
    for (int axis = 0; axis < BH_AXES; axis++) {
        double spacing = bh_affine_spacing(image->affine, axis);
        PUT(header, pixdim, axis + 1, spacing / BH_MILLIMETER);
        for (int row = 0; row < BH_AXES; row++)
            cosines[row][axis] = image->affine[row][axis] / spacing * (axis == BH_AXES - 1 ? mirror : 1);
    }
    for (int axis = 0; axis < BH_AXES; axis++) {
        double cosine = 0;
        for (int row = 0; row < BH_AXES; row++)
            cosine += cosines[row][axis] * cosines[row][(axis + 1) % BH_AXES];
        if (!(fabs(cosine) <= MAX_SKEW))
            return;
    }
    find_quaternion(cosines, quatern);
    PUT(header, qform_code, 0, code);
    for (int i = 0; i < BH_AXES; i++) {
        PUT(header, quatern, i, quatern[i]);
        PUT(header, qoffset, i, image->affine[i][BH_AXES] / BH_MILLIMETER);
    }
}

static void put_description(nifti_header *header, const char *description)
{
    size_t length = strnlen(description, BH_NIFTI_DESCRIP_BYTES - 1);
    while (length > 0 && ((unsigned char)description[length] & 0xc0) == 0x80) /* within a character of UTF-8 */
        length--;
    memcpy(header->bytes + header->layout->descrip_offset, description, length);
}

static nifti_header header_of(const bh_image *image, const char *description)
{
    bool is_long = bh_max(image->shape[0], bh_max(image->shape[1], image->shape[2])) > INT16_MAX;
    nifti_header header = {is_long ? &bh_nifti2 : &bh_nifti1};
    const bh_nifti_layout *layout = header.layout;
    put(&header, (bh_nifti_field){0, BH_INT32}, 0, layout->size);
    memcpy(header.bytes + layout->magic_offset, layout->single_magic, strlen(layout->single_magic));
    if (is_long) {
        /* NIfTI-2 ends its mark with bytes that a transfer as text would change. */
        static const char guard[] = {'\r', '\n', '\x1a', '\n'};
        memcpy(header.bytes + layout->magic_offset + sizeof "n+2", guard, sizeof guard);
    }
    put_description(&header, description ? description : "");
    PUT(&header, datatype, 0, bh_nifti_datatypes[image->type]);
    PUT(&header, bitpix, 0, 8 * (double)bh_voxel_size(image->type));
    PUT(&header, vox_offset, 0, layout->size + BH_NIFTI_EXTENDER_BYTES);
    PUT(&header, scl_slope, 0, image->slope != 0 ? image->slope : 1);
    PUT(&header, scl_inter, 0, image->slope != 0 ? image->intercept : 0);
    PUT(&header, xyzt_units, 0, BH_NIFTI_MILLIMETER);
    PUT(&header, dim, 0, BH_AXES);
    for (int axis = 0; axis < BH_NIFTI_MAX_RANK; axis++) {
        PUT(&header, dim, axis + 1, axis < BH_AXES ? image->shape[axis] : 1);
        PUT(&header, pixdim, axis + 1, 1);
    }

    int code = image->space_code > 0 && image->space_code <= INT16_MAX ? image->space_code : SCANNER_SPACE;
    PUT(&header, sform_code, 0, code);
    for (int row = 0; row < BH_AXES; row++)
        for (int column = 0; column <= BH_AXES; column++)
            PUT(&header, srow, row * (BH_AXES + 1) + column, image->affine[row][column] / BH_MILLIMETER);
    put_qform(&header, image, code);
    return header;
}

/* A chunk and its gzip member. */
typedef struct {
    unsigned char *plain;
    size_t plain_length;
    unsigned char *packed;
    size_t packed_length;
} chunk;

typedef struct {
    const bh_image *image;
    struct libdeflate_compressor *compressors[COMPRESSORS], *storers[COMPRESSORS];
    size_t room; /* of each member */
    chunk batch[BATCH];
    chunk constant; /* the latest chunk of one value */
} packer;

static void free_compressor(void *compressor)
{
    libdeflate_free_compressor(compressor);
}

static bh_status start_packer(bh_arena *arena, const bh_image *image, packer *self, bh_error *error)
{
    *self = (packer){image, .room = libdeflate_gzip_compress_bound(NULL, CHUNK_BYTES)};
    for (int i = 0; i < COMPRESSORS; i++) {
        self->compressors[i] = bh_adopt(arena, libdeflate_alloc_compressor(FASTEST_LEVEL), free_compressor);
        self->storers[i] = bh_adopt(arena, libdeflate_alloc_compressor(STORING_LEVEL), free_compressor);
    }
    for (int i = 0; i <= BATCH; i++)
        *(i < BATCH ? &self->batch[i] : &self->constant) =
            (chunk){BH_NEW(arena, unsigned char, CHUNK_BYTES), .packed = BH_NEW(arena, unsigned char, self->room)};
    return bh_arena_status(arena, error);
}

/* Whether two floats agree in all but their last byte. Deflate needs three equal bytes to refer back to them. */
static bool nearly_repeats(const unsigned char *voxel, const unsigned char *neighbor)
{
    uint32_t a, b;
    memcpy(&a, voxel, sizeof a);
    memcpy(&b, neighbor, sizeof b);
    return (a ^ b) <= UINT8_MAX;
}

static bool is_worth_compressing(const bh_image *image, const chunk *piece)
{
    if (image->type != BH_FLOAT32)
        return true;
    size_t row = image->shape[0] * sizeof(float);
    int samples = 0, repeats = 0;
    for (size_t at = sizeof(float); at < piece->plain_length; at += SAMPLE_STEP * sizeof(float), samples++) {
        const unsigned char *voxel = piece->plain + at;
        repeats += nearly_repeats(voxel, voxel - sizeof(float)) || (at >= row && nearly_repeats(voxel, voxel - row));
    }
    return MIN_REPEATS * repeats >= samples;
}

static void pack(const packer *self, int compressor, chunk *piece)
{
    bool compresses = is_worth_compressing(self->image, piece);
    piece->packed_length = libdeflate_gzip_compress((compresses ? self->compressors : self->storers)[compressor],
                                                    piece->plain, piece->plain_length, piece->packed, self->room);
}

/* Compresses and writes the first `count` chunks of the batch. */
static void flush(packer *self, int count, FILE *file)
{
#pragma omp parallel for schedule(static, 1) num_threads(count > 1 ? bh_thread_count() : 1)
    for (int compressor = 0; compressor < COMPRESSORS; compressor++)
        for (int i = compressor; i < count; i += COMPRESSORS)
            pack(self, compressor, &self->batch[i]);
    for (int i = 0; i < count; i++)
        fwrite(self->batch[i].packed, 1, self->batch[i].packed_length, file);
}

static void write_voxels(packer *self, bh_filler *fill, void *context, FILE *file)
{
    const bh_image *image = self->image;
    size_t size = bh_voxel_size(image->type), total = (size_t)bh_size(image->shape) * size;
    int waiting = 0;
    for (size_t start = 0; start < total && !ferror(file); start += CHUNK_BYTES) {
        unsigned char *plain = self->batch[waiting].plain;
        size_t length = total - start < CHUNK_BYTES ? total - start : CHUNK_BYTES;
        fill(context, (int)(start / size), (int)(length / size), plain);
        bool is_constant = length == CHUNK_BYTES && memcmp(plain, plain + size, length - size) == 0;
        if (!is_constant)
            self->batch[waiting++].plain_length = length;
        if (waiting == BATCH || (waiting > 0 && (is_constant || start + length == total))) {
            flush(self, waiting, file);
            waiting = 0;
        }
        if (!is_constant)
            continue;
        if (self->constant.plain_length == 0 || memcmp(self->constant.plain, plain, size) != 0) {
            memcpy(self->constant.plain, plain, length);
            self->constant.plain_length = length;
            pack(self, 0, &self->constant);
        }
        fwrite(self->constant.packed, 1, self->constant.packed_length, file);
    }
}

bh_status bh_nifti_stream(FILE *file, const bh_image *image, bh_filler *fill, void *context, const char *description,
                          bh_error *error)
{
    if (image->type != BH_FLOAT32 && image->type != BH_UINT8)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "a map of %s cannot be written; convert it to float32 or uint8",
                       bh_voxel_type_names[image->type]);
    if (image->edges[0] || image->edges[1] || image->edges[2])
        return bh_fail(error, BIOHEAT_BAD_INPUT, "NIfTI cannot hold uneven axes; resample the map to even ones");
    bh_arena arena = {0};
    packer self;
    bh_status status = start_packer(&arena, image, &self, error);
    if (status == BIOHEAT_OK) {
        nifti_header header = header_of(image, description);
        memcpy(self.batch[0].plain, header.bytes, sizeof header.bytes);
        self.batch[0].plain_length = header.layout->size + BH_NIFTI_EXTENDER_BYTES;
        flush(&self, 1, file);
        write_voxels(&self, fill, context, file);
        if (fflush(file) != 0 || ferror(file))
            status = bh_fail(error, BIOHEAT_WRITE_FAILED, "cannot write a map: %s; check the space on the disk",
                             strerror(errno));
    }
    bh_arena_release(&arena);
    return status;
}

static void copy_voxels(void *context, int first, int count, void *values)
{
    const bh_image *image = context;
    size_t size = bh_voxel_size(image->type);
    memcpy(values, (const char *)image->voxels + first * size, count * size);
}

bh_status bh_nifti_write(FILE *file, const bh_image *image, const char *description, bh_error *error)
{
    return bh_nifti_stream(file, image, copy_voxels, (void *)image, description, error);
}
