/* Prints by recursive descent. Small groups and lists of plain values take one line; others take a line per member. */
#include "scenario/print.h"

/* A group or list of at most this many nodes takes one line. More would make the file shorter and its lines longer. */
enum { MAX_NODES_ON_A_LINE = 8 };

enum { INDENT = 2 };

static int count_nodes(const bh_node *node)
{
    int total = 1;
    BH_EACH (child, node)
        total += count_nodes(child);
    return total;
}

static void print_node(const bh_node *node, int indent, bh_text *out);

static void print_children(const bh_node *node, int indent, bh_text *out)
{
    bool is_group = node->kind == BH_GROUP;
    bool flat = count_nodes(node) <= MAX_NODES_ON_A_LINE || (!is_group && count_nodes(node) == node->count + 1);
    bh_append(out, is_group ? "{" : "(");
    BH_EACH (child, node) {
        bh_append(out, "%s%*s", flat ? " " : "\n", flat ? 0 : indent + INDENT, "");
        print_node(child, indent + INDENT, out);
        bh_append(out, "%s", !is_group && child->next ? "," : "");
    }
    bh_append(out, "%s%*s%s", flat ? " " : "\n", flat ? 0 : indent, "", is_group ? "}" : ")");
}

static void print_node(const bh_node *node, int indent, bh_text *out)
{
    if (node->name)
        bh_append(out, "%s = ", node->name);
    if (node->kind == BH_NUMBER) {
        bh_append(out, "%s", bh_shortest(node->number).text);
    } else if (node->kind == BH_BOOLEAN) {
        bh_append(out, node->number != 0 ? "true" : "false");
    } else if (node->kind == BH_STRING) {
        bh_append(out, "\"");
        for (const char *at = node->text; *at; at++)
            bh_append(out, "%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
        bh_append(out, "\"");
    } else {
        print_children(node, indent, out);
    }
    if (node->name)
        bh_append(out, ";");
}

void bh_document_print(const bh_node *root, bh_text *out)
{
    BH_EACH (child, root) {
        print_node(child, 0, out);
        bh_append(out, "\n");
    }
}
