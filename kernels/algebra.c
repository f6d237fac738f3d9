/* Forming sparse normal equations, and handing one front of their factor on to the next. */
#include "call.h"

enum { WIDEST = 16 }; /* columns in a block */

/* Some neighbouring columns of one row. */
typedef struct {
    Index first, width;
    double values[WIDEST];
} Block;

/* A block of the product, whose values start at `at` in a pool. A `height` of 0 marks a free
 * slot. */
typedef struct {
    Index row, column, at;
    int height, width;
} Product;

/* A hash table with open addressing. Its length is a power of two. */
typedef struct {
    List table, pool;
    Index first, length, used;
} Products;

static Product *slot_of(Products *products, Index row, Index column) {
    Product *table = (Product *)*products->table.items + products->first;
    uint64_t hash = ((uint64_t)row << 32 | (uint64_t)column) * 0x9E3779B97F4A7C15u >> 32;
    for (;; hash++) {
        Product *slot = &table[hash & (uint64_t)(products->length - 1)];
        if (!slot->height || (slot->row == row && slot->column == column)) return slot;
    }
}

static void grow(Call *call, Products *products) {
    Index first = products->first, length = products->length, larger = length ? 4 * length : 64;
    if (!appended(call, &products->table, larger)) return;
    products->first += length, products->length = larger;
    for (Index k = first; k < first + length; k++) {
        Product old = ((Product *)*products->table.items)[k];
        if (old.height) *slot_of(products, old.row, old.column) = old;
    }
}

static void add_product(Call *call, Products *products, const Block *a, const Block *b) {
    if (2 * products->used >= products->length) grow(call, products);
    if (call->failed) return;
    Product *slot = slot_of(products, a->first, b->first);
    if (!slot->height) {
        *slot = (Product){a->first, b->first, products->pool.count, (int)a->width, (int)b->width};
        products->used++;
        if (!appended(call, &products->pool, a->width * b->width)) return;
    }
    if (slot->height != a->width || slot->width != b->width) {
        fail(call, PyExc_ValueError, "blocks that start at one column differ in width");
        return;
    }
    double *restrict sums = (double *)*products->pool.items + slot->at;
    for (Index i = 0; i < a->width; i++, sums += b->width)
        for (Index j = 0; j < b->width; j++) sums[j] += a->values[i] * b->values[j];
}

static void give(Call *call, Products *products) {
    Index count = products->pool.count;
    Index *rows = output(call, INDICES, count), *columns = output(call, INDICES, count);
    double *values = output(call, REALS, count);
    for (Index k = 0; k < products->length && !call->failed; k++) {
        Product each = ((Product *)*products->table.items)[products->first + k];
        double share = each.row == each.column ? 0.5 : 1;
        for (Index i = 0, at = each.at; i < each.height; i++) {
            for (Index j = 0; j < each.width; j++, at++) {
                rows[at] = each.row + i, columns[at] = each.column + j;
                values[at] = share * ((double *)*products->pool.items)[at];
            }
        }
    }
}

/* (jacobian, errors, width) gives the gradient, and the rows, columns and values of a matrix that
 * with its transpose adds up to the normal matrix. The jacobian is a `BlockRows`. */
void gram(Call *call) {
    Index count = ANY, terms = ANY, kinds = ANY, width = (Index)number(call, 2), total = 0;
    const double *errors = input(call, 1, NULL, REALS, &count);
    const Index *row = indices_below(call, 0, "row", &terms, count);
    const Index *widths = indices_below(call, 0, "widths", &kinds, WIDEST + 1);
    for (Index kind = 0; kind < kinds && !call->failed; kind++) total += widths[kind];
    Index of_firsts = kinds * terms, of_values = total * terms;
    const Index *firsts = indices_below(call, 0, "firsts", &of_firsts, width);
    const double *values = input(call, 0, "values", REALS, &of_values);
    double *gradient = output(call, REALS, width);
    Products products = {new_list(call, sizeof(Product)), new_list(call, sizeof(double)), 0, 0, 0};
    List of_row = new_list(call, sizeof(Block));
    for (Index k = 0; k < width && !call->failed; k++) gradient[k] = 0;
    for (Index term = 0; term < terms && !call->failed; term++) {
        const double *own = values + term;
        for (Index kind = 0; kind < kinds; kind++) {
            Index first = firsts[kind * terms + term], k = 0;
            while (k < of_row.count && ((Block *)*of_row.items)[k].first != first) k++;
            if (first + widths[kind] > width) fail(call, PyExc_IndexError, "a block sticks out");
            if (call->failed || (k == of_row.count && !appended(call, &of_row, 1))) return;
            Block *block = (Block *)*of_row.items + k;
            block->first = first, block->width = widths[kind];
            for (Index j = 0; j < block->width; j++, own += terms) block->values[j] += *own;
        }
        if (term + 1 < terms && row[term + 1] == row[term]) continue;
        const Block *blocks = *of_row.items;
        for (const Block *a = blocks; a < blocks + of_row.count; a++) {
            for (Index j = 0; j < a->width; j++)
                gradient[a->first + j] += a->values[j] * errors[row[term]];
            for (const Block *b = a; b < blocks + of_row.count; b++)
                add_product(call, &products, a, b);
        }
        of_row.count = 0;
    }
    give(call, &products);
}

/* (matrix, side, slots, block) adds the block to the rows and columns `slots` of a square
 * matrix. */
void add_block(Call *call) {
    Index side = (Index)number(call, 1), cells = side * side, count = ANY;
    double *matrix = changed(call, 0, &cells);
    const Index *slots = indices_below(call, 2, NULL, &count, side);
    cells = count * count;
    const double *block = input(call, 3, NULL, REALS, &cells);
    for (Index i = 0; i < count && !call->failed; i++) {
        double *row = matrix + slots[i] * side;
        for (Index j = 0; j < count; j++) row[slots[j]] += block[i * count + j];
    }
}
