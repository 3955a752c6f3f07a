/* How a key of the scenario language is described: its type, its place in a struct, and the values that it takes. */
#ifndef BH_SCHEMA_H
#define BH_SCHEMA_H

#include "scenario/reader.h"

typedef struct bh_key bh_key;

/* How one kind of setting is read into its field. */
typedef struct {
    const char *description; /* for messages and the reference: "a whole number" */
    bh_status (*read)(bh_reader *reader, const bh_key *key, bh_node *node, void *field);
} bh_type;

/* The keys of a group, and the struct that they fill. */
typedef struct {
    const bh_key *keys;   /* ended by a key without a name */
    size_t size;          /* of the struct */
    const char *selector; /* the choice that the `only` of its keys refers to */
} bh_group;

typedef enum { BH_ANY, BH_POSITIVE, BH_NOT_NEGATIVE, BH_FRACTION } bh_bound;

/* Outside [low, high] a value is possible, but more likely a slip. */
typedef struct {
    double low, high;
    const char *question; /* what the warning says */
} bh_usual;

struct bh_key {
    const char *name; /* BH_EVERY_AXIS stands for the name of each axis of the grid */
    const bh_type *type;
    size_t offset;               /* of its field in the struct of the group */
    const char *help;            /* for the reference */
    size_t stride;               /* between the fields of two axes; 0 for a plain key */
    const bh_quantity *quantity; /* NULL if any dimension will do */
    bh_bound bound;
    int most;           /* the largest value of an integer */
    unsigned variables; /* what a value may depend on: BH_OF_... */
    bool required;
    const char *const *choices; /* in the order of their enum, ended by NULL */
    const bh_group *group;      /* of a group, or of each item of a list */
    const char *fallback;       /* the default, as text */
    const char *only;           /* the choices of the selector that the key belongs to, between blanks */
    const bh_usual *usual;
};

#define BH_EVERY_AXIS "AXIS"

#endif
