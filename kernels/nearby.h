/* The edges that a wide beam could have in view. */
#ifndef NEARBY_H
#define NEARBY_H

#include "grid.h"
#include "tables.h"

/* The edges about one sensor. Few are all kept, however far. */
typedef struct {
    Grid grid;
    Index count, visit, *edges, *visited;
} Nearby;

static inline Nearby nearby_of(Call *call, const Edges *edges) {
    Nearby nearby = {.count = edges->count, .edges = scratch(call, edges->count, sizeof(Index))};
    for (Index k = 0; k < edges->count && !call->failed; k++) nearby.edges[k] = k;
    if (edges->count > 4 * FEW_EDGES && !call->failed) {
        nearby.grid = grid_of(call, edges->tail, edges->span, edges->count);
        nearby.visited = scratch(call, edges->count, sizeof(Index));
    }
    return nearby;
}

static inline void gather(Nearby *nearby, Point origin, double radius) {
    if (!nearby->visited) return;
    Run rows = rows_between(&nearby->grid, origin.y - radius, origin.y + radius);
    Run columns = columns_between(&nearby->grid, origin.x - radius, origin.x + radius);
    nearby->count = 0, nearby->visit++;
    for (Index row = rows.first; row < rows.stop; row++) {
        Run run = items_in(&nearby->grid, row, columns);
        for (Index k = run.first; k < run.stop; k++) {
            Index edge = nearby->grid.items[k];
            if (nearby->visited[edge] != nearby->visit) nearby->edges[nearby->count++] = edge;
            nearby->visited[edge] = nearby->visit;
        }
    }
}

#endif
