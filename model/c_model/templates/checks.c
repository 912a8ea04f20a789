// ---- Each view is a variable node, and local checks tie them together ---------------------------

// `of` is one turn of a ring for the value 1, then one for the value 0.
typedef struct {
    cost of[2 * Q];
    cost local[LOCAL_CHECKS][3][SUBFIELD];
} variable_node;

typedef struct {
    variable_node posterior[${NAME}_MAX_N];
    cost messages[MAX_EDGES][2 * Q];
    cost extrinsic[MAX_DEGREE][2 * Q];
    check_node check;
} decoder;

static inline int smaller(int a, int b) { return a < b ? a : b; }
static inline cost weigh(int factor, int value) { return (cost)((factor * value + 16) >> 5); }

// Where a view's value lies in a node. The values are ranked 0, b^0, b^1, ....
static inline int position_of(int view, int rank) {
    return rank ? view + VIEWS * (rank - 1) : Q + view;
}

// Fill in the positions that repeat others.
static void close_rings(cost *node) {
    node[CYCLE] = node[0];
    for (int j = VIEWS; j < Q; j++) node[Q + j] = node[Q + j - VIEWS];
}

// Equations (5) to (7).
static void start_symbol(variable_node *posterior, const cost *channel) {
    cost ring[3 * Q];
    views seen;
    EACH_VECTOR(at) put(ring + at, load(channel + at), 2 * CYCLE);
    project(ring, 0, CHANNEL_MAX, &seen);
    for (int view = 0; view < VIEWS; view++) {
        int factor = DELTA;
        for (int i = 0; i < DIMENSION; i++) factor = view == information_views[i] ? 32 : factor;
        posterior->of[Q + view] = weigh(factor, seen.zero[view]);
        for (int j = view; j < CYCLE; j += VIEWS) posterior->of[j] = weigh(factor, seen.one[j]);
    }
    close_rings(posterior->of);
    memset(posterior->local, 0, sizeof posterior->local);
}

static inline int best_rank(const cost *node, int view) {
    int best = 0;
    for (int rank = 1; rank < SUBFIELD; rank++) {
        if (node[position_of(view, rank)] < node[position_of(view, best)]) best = rank;
    }
    return best;
}

// Each information view decides for itself.
static uint8_t decide(const variable_node *posterior) {
    int symbol = 0;
    for (int i = 0; i < DIMENSION; i++) {
        symbol ^= view_symbols[i][best_rank(posterior->of, information_views[i])];
    }
    return (uint8_t)symbol;
}

// The costs of the information views add up.
static void final_costs(const variable_node *posterior, cost *costs) {
    const cost *node = posterior->of;
    int lowest = 0;
    for (int i = 0; i < DIMENSION; i++) {
        lowest += node[position_of(information_views[i], best_rank(node, information_views[i]))];
    }
    for (int choice = 0; choice < Q; choice++) {
        int symbol = 0, total = -lowest;
        for (int i = 0, rest = choice; i < DIMENSION; i++, rest /= SUBFIELD) {
            symbol ^= view_symbols[i][rest % SUBFIELD];
            total += node[position_of(information_views[i], rest % SUBFIELD)];
        }
        costs[rank_of[symbol]] = (cost)smaller(total, POSTERIOR_MAX);
    }
}

// T = P - R, less each view's minimum. MESSAGE_MAX keeps the difference from going negative.
static void extrinsic(const cost *posterior, const cost *old, cost *costs) {
    cost ring[2 * Q];
    for (int at = 0; at < 2 * Q; at += LANES) {
        store(costs + at, plus(load(posterior + at), minus(splat(MESSAGE_MAX), load(old + at))));
    }
    EACH_VECTOR(at) put(ring + at, load(costs + at), CYCLE);
    EACH_VECTOR(at) {
        vec lowest = load(costs + Q + at);
        UNROLLED for (int j = 0; j < CYCLE; j += VIEWS) {
            lowest = lesser(lowest, load(ring + at + j));
        }
        store(costs + at, minus(load(costs + at), lowest));
        store(costs + Q + at, minus(load(costs + Q + at), lowest));
    }
}

static void update_row(decoder *d, int first, int degree, const position *columns,
                       const uint8_t *powers, int target) {
    const vec top = splat(MESSAGE_MAX);
    for (int e = 0; e < degree; e++) {
        const int turn = CYCLE - powers[e];
        cost *costs = d->extrinsic[e];
        views own;
        extrinsic(d->posterior[columns[e]].of, d->messages[first + e], costs);
        EACH_VECTOR(at) put_views(&own, at, load(costs + at), load(costs + Q + at));
        EACH_VECTOR(at) {
            vec one = load(own.one + turn + at), zero = load(own.zero + turn % VIEWS + at);
            put_views(&d->check.input[e], at, lesser(one, top), lesser(zero, top));
        }
    }
    const int count = solve_check(&d->check, degree, target);
    for (int e = 0; e < degree; e++) {
        const views *asked = check_output(&d->check, count, e);
        const cost *one = asked->one + powers[e], *zero = asked->zero + powers[e] % VIEWS;
        for (int at = 0; at < 2 * Q; at += LANES) {
            vec fresh = message(load(at < Q ? one + at : zero + (at - Q)));
            vec total = plus(load(d->extrinsic[e] + at), fresh);
            store(d->messages[first + e] + at, fresh);
            store(d->posterior[columns[e]].of + at, lesser(total, splat(POSTERIOR_MAX)));
        }
    }
}

// One local check reads `node`, and adds the change in its messages to `totals`.
static void update_local_check(const cost *node, int check, cost (*old)[SUBFIELD], int *totals) {
    int offers[3][SUBFIELD];
    for (int m = 0; m < 3; m++) {
        int *offer = offers[m], lowest = POSTERIOR_MAX;
        for (int v = 0; v < SUBFIELD; v++) {
            offer[v] = node[local_positions[check][m][v]] - old[m][v];
            lowest = smaller(lowest, offer[v]);
        }
        for (int v = 0; v < SUBFIELD; v++) offer[v] = smaller(offer[v] - lowest, MESSAGE_MAX);
    }
    for (int m = 0; m < 3; m++) {
        const int *x = offers[(m + 1) % 3], *y = offers[(m + 2) % 3];
        for (int sum = 0; sum < SUBFIELD; sum++) {
            int best = MESSAGE_MAX;
            UNROLLED for (int v = 0; v < SUBFIELD; v++) {
                const int a = x[v], b = y[v ^ sum];
                best = smaller(best, MIN_MAX ? (a > b ? a : b) : a + b);
            }
            const cost fresh = weigh(PSI, best);
            totals[local_positions[check][m][sum]] += fresh - old[m][sum];
            old[m][sum] = fresh;
        }
    }
}

// All of a symbol's local checks at once.
static void update_local_checks(variable_node *posterior) {
    int totals[Q + VIEWS];
    for (int j = 0; j < Q + VIEWS; j++) totals[j] = posterior->of[j];
    for (int check = 0; check < LOCAL_CHECKS; check++) {
        update_local_check(posterior->of, check, posterior->local[check], totals);
    }
    for (int view = 0; view < VIEWS; view++) {
        int lowest = totals[Q + view];
        for (int j = view; j < CYCLE; j += VIEWS) lowest = smaller(lowest, totals[j]);
        for (int rank = 0; rank < SUBFIELD; rank++) {
            const int j = position_of(view, rank);
            posterior->of[j] = (cost)smaller(totals[j] - lowest, POSTERIOR_MAX);
        }
    }
    close_rings(posterior->of);
}
