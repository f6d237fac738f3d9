/* Lay the views of a fleet's runs over a support function, at every shift. */
#include "call.h"

/* Weighted products of a view's cosine, sine, slope and support, and how many cells overlap. */
enum { CC, CS, CD, CF, SS, SD, SF, DD, DF, FF, COUNT, PRODUCTS };
/* Those of the same four, and of the model's own support, with the model's. */
enum { CH, SH, DH, FH, HH, CORRELATIONS };

/* (running_sums, correlations, ridge, cells, known, longest_slip) gives the columns of `Matches`.
 * The sums of each product of each view run twice round. The model has `known` cells. */
void lay_views(Call *call) {
    Index views = ANY, cells = (Index)number(call, 3), known = (Index)number(call, 4);
    const double *ridge = input(call, 2, NULL, REALS, &views), longest = number(call, 5);
    Index size = views * cells, of_sums = PRODUCTS * 2 * size, of_model = CORRELATIONS * size;
    const double *sums = input(call, 0, NULL, REALS, &of_sums);
    const double *with_model = input(call, 1, NULL, REALS, &of_model);
    double *overlap = output(call, REALS, size), *misfit = output(call, REALS, size);
    double *relief = output(call, REALS, size), *slips = output(call, REALS, size);
    Point *move = output(call, POINTS, size);
    if (known < 0 || known > cells) fail(call, PyExc_ValueError, "more is known than a whole turn");
    for (Index view = 0; view < views && !call->failed; view++) {
        for (Index k = view * cells; k < (view + 1) * cells; k++) {
            double own[PRODUCTS], h[CORRELATIONS];
            const double *end = sums + k + (view + 1) * cells;
            for (int j = 0; j < PRODUCTS; j++, end += 2 * size) own[j] = end[0] - end[-known];
            for (int j = 0; j < CORRELATIONS; j++) h[j] = with_model[j * size + k];
            /* Cholesky's factor of the sinusoids, whose share each product then loses. */
            double first = 1 / sqrt(most(own[CC], 0) + ridge[view]), lean = own[CS] * first;
            double second = 1 / sqrt(most(own[SS] - square(lean), 0) + ridge[view]);
            double d1 = own[CD] * first, d2 = (own[SD] - lean * d1) * second;
            double f1 = own[CF] * first, f2 = (own[SF] - lean * f1) * second;
            /* e is the model less the view. */
            double e1 = (h[CH] - own[CF]) * first, e2 = (h[SH] - own[SF] - lean * e1) * second;
            double ee = h[HH] - 2 * h[FH] + own[FF] - square(e1) - square(e2);
            double ed = h[DH] - own[DF] - e1 * d1 - e2 * d2;
            double dd = most(own[DD] - square(d1) - square(d2), 1e-9),
                   each = 1 / most(own[COUNT], 1);
            double slip = clipped(ed / dd, -longest, longest), sine = (e2 - slip * d2) * second;
            overlap[k] = own[COUNT], slips[k] = slip;
            misfit[k] = sqrt(most(ee - slip * (2 * ed - slip * dd), 0) * each);
            relief[k] = sqrt(most(own[FF] - square(f1) - square(f2), 0) * each);
            move[k] = (Point){(e1 - slip * d1 - lean * sine) * first, sine};
        }
    }
}
