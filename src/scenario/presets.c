/* The values are those of the IT'IS Foundation's table, rounded to four digits. A preset enters the tree as text with
 * units, so it is read, checked and printed like any other setting. */
#include "scenario/presets.h"

#include <strings.h>

typedef struct {
    const char *name, *row;                      /* ours, and that in the table */
    double conductivity, density, specific_heat; /* SI */
    double perfusion;                            /* ml/min/kg */
    double metabolic_heat;                       /* W/kg */
} tissue;

/* The table gives blood a nominal perfusion that pins its temperature. Here it has none, since it may flow. */
static const tissue tissues[] = {
    {"blood", "Blood", 0.5169, 1050, 3617, 0, 0},
    {"bone_cancellous", "Bone (Cancellous)", 0.3125, 1178, 2274, 30, 0.4646},
    {"bone_cortical", "Bone (Cortical)", 0.32, 1908, 1313, 10, 0.1549},
    {"brain", "Brain", 0.5133, 1046, 3630, 558.6, 11.37},
    {"brain_gray", "Brain (Grey Matter)", 0.547, 1045, 3696, 763.7, 15.54},
    {"brain_white", "Brain (White Matter)", 0.481, 1041, 3583, 212.3, 4.321},
    {"breast_fat", "Breast Fat", 0.209, 911, 2348, 47, 0.7279},
    {"breast_gland", "Breast Gland", 0.3345, 1041, 2960, 150, 2.323},
    {"cartilage", "Cartilage", 0.487, 1100, 3568, 35, 0.542},
    {"fat", "Fat", 0.2115, 911, 2348, 32.71, 0.5066},
    {"heart", "Heart Muscle", 0.5576, 1081, 3686, 1026, 39.45},
    {"kidney", "Kidney", 0.5346, 1066, 3763, 3795, 18.05},
    {"liver", "Liver", 0.5191, 1079, 3540, 860.5, 9.931},
    {"lung", "Lung", 0.3874, 394, 3886, 400.9, 6.209},
    {"muscle", "Muscle", 0.495, 1090, 3421, 36.74, 0.9061},
    {"pancreas", "Pancreas", 0.5119, 1087, 3164, 767.5, 11.89},
    {"prostate", "Prostate", 0.5115, 1045, 3760, 394.1, 6.104},
    {"skin", "Skin", 0.3722, 1109, 3391, 106.4, 1.648},
    {"spleen", "Spleen", 0.5343, 1089, 3596, 1557, 24.11},
    {"thyroid", "Thyroid Gland", 0.5185, 1050, 3609, 5624, 87.1},
    {"uterus", "Uterus", 0.5265, 1105, 3676, 457.5, 7.085},
    {"water", "Water", 0.6045, 994, 4178, 0, 0},
};

static void add_missing(bh_arena *arena, bh_node *material, const char *key, double value, const char *unit)
{
    if (value == 0 || bh_node_child(material, key))
        return;
    bh_node *node = bh_node_add(arena, material, key, BH_STRING);
    if (node)
        node->text = bh_format(arena, "%.6g %s", value, unit);
}

static bh_status apply_preset(bh_reader *reader, bh_node *material, const bh_node *preset)
{
    bh_suggestion suggestion = {.typed = preset->text ? preset->text : ""};
    for (const tissue *t = tissues; t < tissues + BH_LENGTH(tissues); t++) {
        bh_suggest(&suggestion, t->name);
        if (strcasecmp(suggestion.typed, t->name) != 0)
            continue;
        add_missing(reader->arena, material, "conductivity", t->conductivity, "W/m/K");
        add_missing(reader->arena, material, "density", t->density, "kg/m^3");
        add_missing(reader->arena, material, "specific_heat", t->specific_heat, "J/kg/K");
        add_missing(reader->arena, material, "perfusion", t->perfusion, "ml/min/kg");
        add_missing(reader->arena, material, "metabolic_heat", t->metabolic_heat * t->density, "W/m^3");
        return bh_arena_status(reader->arena, reader->error);
    }
    if (suggestion.best)
        return bh_reject(reader->error, preset, NULL, "there is no tissue \"%s\"; did you mean \"%s\"?",
                         suggestion.typed, suggestion.best);
    return bh_reject(reader->error, preset, NULL, "there is no tissue \"%s\"; bioheat materials lists them",
                     suggestion.typed);
}

bh_status bh_apply_presets(bh_reader *reader, const bh_node *materials)
{
    if (materials)
        BH_EACH (material, materials)
            if (bh_node_child(material, "preset"))
                BH_TRY(apply_preset(reader, material, bh_node_child(material, "preset")));
    return BIOHEAT_OK;
}

void bh_list_presets(bh_text *out)
{
    static const char heading[] = "%-16s %12s %8s %13s %10s %14s  %s\n";
    bh_append(out, heading, "preset", "conductivity", "density", "specific_heat", "perfusion", "metabolic_heat",
              "row in the source");
    bh_append(out, heading, "", "W/m/K", "kg/m^3", "J/kg/K", "ml/min/kg", "W/m^3", "");
    for (const tissue *t = tissues; t < tissues + BH_LENGTH(tissues); t++)
        bh_append(out, "%-16s %12g %8g %13g %10g %14.0f  %s\n", t->name, t->conductivity, t->density, t->specific_heat,
                  t->perfusion, t->metabolic_heat * t->density, t->row);
    bh_append(out, "\nSource of every value: IT'IS Foundation, Tissue Properties, the file TissueProperties.csv at\n"
                   "https://github.com/ITISFoundation/tissue-properties (commit 8b5a5ba), rounded to four digits.\n"
                   "Metabolic heat is its heat generation rate times its density. Blood is given no perfusion.\n"
                   "These are averages at rest and at body temperature; perfusion above all varies widely.\n");
}
