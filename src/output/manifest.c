/* A manifest is a text file with one relative path on each line. Lines that could point outside the folder are
 * skipped. */
#include "output/manifest.h"

#include "output/overlap.h"
#include "output/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const char *const bh_seals[] = {"summary.json", "study.csv",   "sweep.csv", "sample.json",
                                "fit.json",     "compare.csv", NULL};

bool bh_is_seal(const char *name)
{
    for (const char *const *seal = bh_seals; *seal; seal++)
        if (strcmp(name, *seal) == 0)
            return true;
    return false;
}

/* Reads the next name of a manifest that lies inside the folder. */
static bool next_listed(FILE *stream, bh_path *name)
{
    while (fgets(name->text, sizeof name->text, stream)) {
        name->text[strcspn(name->text, "\n")] = '\0';
        if (name->text[0] && name->text[0] != '/' && !strstr(name->text, ".."))
            return true;
    }
    return false;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

bool bh_manifest_read(bh_arena *arena, int directory, bh_manifest *manifest)
{
    *manifest = (bh_manifest){0};
    FILE *stream = bh_open_stream(directory, BH_MANIFEST_FILE, O_RDONLY, "r");
    if (!stream)
        return errno == ENOENT;
    bh_path name;
    int lines = 0;
    while (next_listed(stream, &name))
        lines++;
    rewind(stream);
    manifest->names = BH_NEW(arena, const char *, lines);
    while (!arena->failed && manifest->count < lines && next_listed(stream, &name))
        manifest->names[manifest->count++] = bh_format(arena, "%s", name.text);
    fclose(stream);
    if (!arena->failed)
        qsort(manifest->names, manifest->count, sizeof *manifest->names, compare_names);
    return true;
}

bool bh_manifest_lists(const bh_manifest *manifest, const char *name)
{
    return manifest->names && bsearch(&name, manifest->names, manifest->count, sizeof name, compare_names);
}

bool bh_is_foreign(const bh_manifest *manifest, int directory, const char *name)
{
    struct stat about;
    if (fstatat(directory, name, &about, AT_SYMLINK_NOFOLLOW) != 0)
        return errno == ENOTDIR; /* a file stands where a folder is needed */
    return !bh_manifest_lists(manifest, name) || S_ISDIR(about.st_mode);
}

/* Shortens the name as it goes up. The system refuses to remove a folder that is not empty. */
static void remove_empty_parents(int directory, char *name)
{
    for (char *slash = strrchr(name, '/'); slash; slash = strrchr(name, '/')) {
        *slash = '\0';
        unlinkat(directory, name, AT_REMOVEDIR);
    }
}

static bool remove_file(int directory, const char *name)
{
    return unlinkat(directory, name, 0) == 0;
}

void bh_remove_listed_files(int directory)
{
    FILE *stream = bh_open_stream(directory, BH_MANIFEST_FILE, O_RDONLY, "r");
    if (!stream)
        return;
    bh_path name;
    while (next_listed(stream, &name))
        if (bh_is_seal(name.text))
            unlinkat(directory, name.text, 0);
    rewind(stream);
    bh_overlap removals = {remove_file, directory};
    while (next_listed(stream, &name))
        bh_overlap_add(&removals, name.text);
    bh_overlap_finish(&removals); /* a file may be gone already */
    rewind(stream);
    while (next_listed(stream, &name))
        remove_empty_parents(directory, name.text);
    fclose(stream);
}
