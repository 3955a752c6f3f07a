/* The children of a node form a singly linked list. The path of a node is found by walking up to the root. */
#include "scenario/node.h"

#include <stdio.h>
#include <string.h>

bh_node *bh_node_child(const bh_node *group, const char *name)
{
    if (group && group->kind == BH_GROUP)
        BH_EACH (child, group)
            if (strcmp(child->name, name) == 0)
                return child;
    return NULL;
}

bh_node *bh_node_add(bh_arena *arena, bh_node *parent, const char *name, bh_node_kind kind)
{
    bh_node *node = BH_NEW(arena, bh_node, 1);
    if (!node)
        return NULL;
    *node = (bh_node){.kind = kind, .name = name, .parent = parent};
    if (parent) {
        node->file = parent->file;
        node->line = parent->line;
        if (parent->last)
            parent->last->next = node;
        else
            parent->first = node;
        parent->last = node;
        parent->count++;
    }
    return node;
}

void bh_node_remove(bh_node *node)
{
    bh_node *parent = node->parent;
    bh_node *before = NULL;
    for (bh_node *child = parent->first; child != node; child = child->next)
        before = child;
    if (before)
        before->next = node->next;
    else
        parent->first = node->next;
    if (parent->last == node)
        parent->last = before;
    parent->count--;
}

bh_node *bh_node_copy(bh_arena *arena, const bh_node *node, bh_node *parent)
{
    bh_node *copy = bh_node_add(arena, parent, node->name, node->kind);
    if (!copy)
        return NULL;
    copy->text = node->text;
    copy->number = node->number;
    copy->file = node->file;
    copy->line = node->line;
    copy->arrays = node->arrays;
    BH_EACH (child, node)
        bh_node_copy(arena, child, copy);
    return copy;
}

static void append_path(const bh_node *node, bh_place *place)
{
    if (!node->parent)
        return;
    append_path(node->parent, place);
    size_t used = strlen(place->text), room = sizeof place->text - used;
    int index = 0;
    for (const bh_node *sibling = node->parent->first; sibling && sibling != node; sibling = sibling->next)
        index++;
    if (node->name)
        snprintf(place->text + used, room, "%s%s", node->parent->parent ? "." : used ? ": " : "", node->name);
    else
        snprintf(place->text + used, room, "[%d]", index);
}

bh_place bh_node_path(const bh_node *node)
{
    bh_place place = {""};
    append_path(node, &place);
    return place;
}

bh_place bh_node_place(const bh_node *node, const char *key)
{
    bh_node absent = {.name = key, .parent = (bh_node *)node, .file = node->file, .line = node->line};
    if (key)
        node = bh_node_child(node, key) ? bh_node_child(node, key) : &absent;
    bh_place place;
    if (node->line > 0)
        snprintf(place.text, sizeof place.text, "%s:%d", node->file, node->line);
    else
        snprintf(place.text, sizeof place.text, "%s", node->file);
    append_path(node, &place);
    return place;
}

bh_status bh_blame(bh_status status, const bh_node *node, bh_error *error)
{
    if (status == BIOHEAT_BAD_INPUT)
        bh_prefix(error, "%s: ", bh_node_place(node, NULL).text);
    return status;
}
