// ---- A row, by sum-product through the Walsh-Hadamard transform ---------------------------------

// Below this probability, the transform's rounding error is all that is left.
#define FLOOR (1.0f / (1L << 22))
// Added to long products, to keep them clear of subnormal numbers, which are slow.
#define TINY 1e-18f

typedef struct {
    variable_node posterior[${NAME}_MAX_N];
    cost messages[MAX_EDGES][Q];
    cost extrinsic[MAX_DEGREE][Q], spectrum[MAX_DEGREE][Q], others[MAX_DEGREE][Q];
} decoder;

#if LANES > 1
// One stage of the transform, between the lanes of a vector.
static inline vec butterflies(vec v, int span) {
    vec signs = v;
    UNROLLED for (int i = 0; i < LANES; i++) signs[i] = i & span ? -1.0f : 1.0f;
    return swapped(v, span) + signs * v;
}
#endif

static inline void transform(cost *values) {
#if LANES > 1
    UNROLLED EACH_VECTOR(at) {
        vec v = butterflies(load(values + at), 1);
        if (LANES > 2) v = butterflies(v, 2);
        if (LANES > 4) v = butterflies(v, LANES / 2);
        store(values + at, v);
    }
#endif
    UNROLLED for (int span = LANES; span < Q; span *= 2) {
        UNROLLED for (int pair = 0; pair < Q / 2; pair += LANES) {
            cost *low = values + pair + (pair & -span);
            vec a = load(low), b = load(low + span);
            store(low, a + b);
            store(low + span, a - b);
        }
    }
}

static void update_row(decoder *d, int first, int degree, const position *columns,
                       const uint8_t *powers, int target) {
    cost values[Q];
    for (int e = 0; e < degree; e++) {
        const uint8_t *product = symbol_at + powers[e]; // [rank]: the label times that value
        cost *costs = d->extrinsic[e], *spread = d->spectrum[e];
        extrinsic(&d->posterior[columns[e]], d->messages[first + e], costs);
        EACH_VECTOR(at) {
            store(values + at, probability(lesser(load(costs + at), splat(MESSAGE_MAX))));
        }
        spread[0] = values[0];
        UNROLLED for (int rank = 1; rank < Q; rank++) spread[product[rank]] = values[rank];
    }
    for (int e = 0; e < degree; e++) {
        cost *spectrum = d->spectrum[e];
        transform(spectrum);
        const cost share = 1 / spectrum[0];
        EACH_VECTOR(at) store(spectrum + at, load(spectrum + at) * share);
    }
    EACH_VECTOR(at) {
        vec before = splat(1), after = splat(1);
        for (int e = 0; e < degree; e++) {
            store(d->others[e] + at, before);
            before = before * load(d->spectrum[e] + at) + TINY;
        }
        for (int e = degree - 1; e >= 0; e--) {
            store(d->others[e] + at, load(d->others[e] + at) * after);
            after = after * load(d->spectrum[e] + at) + TINY;
        }
    }
    for (int e = 0; e < degree; e++) {
        const uint8_t *product = symbol_at + powers[e];
        cost *sums = d->others[e], *fresh = d->messages[first + e];
        transform(sums);
        fresh[0] = sums[target];
        UNROLLED for (int rank = 1; rank < Q; rank++) fresh[rank] = sums[product[rank] ^ target];
    }
    for (int e = 0; e < degree; e++) {
        cost *posterior = d->posterior[columns[e]].of, *fresh = d->messages[first + e];
        EACH_VECTOR(at) store(values + at, cost_of(greater(load(fresh + at), splat(Q * FLOOR))));
        const cost lowest = least(values);
        EACH_VECTOR(at) {
            store(fresh + at, message(load(values + at) - lowest));
            store(posterior + at, load(d->extrinsic[e] + at) + load(fresh + at));
        }
    }
}
