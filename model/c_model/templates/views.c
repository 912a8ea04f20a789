// ---- Views and their check nodes ----------------------------------------------------------------
// A symbol x has VIEWS views in the subfield. View j is the constant term of a^-j * x, and with
// b = a^VIEWS, view j + VIEWS is view j divided by b. Costs are held in rings of CYCLE values. To
// multiply by a power of a is then to turn a ring, and as each ring is written out several times in
// a row, a turn is only a load from a later position. No step needs a shuffle or a gather.

typedef struct {
    cost one[3 * Q];  // [j]: that view j is 1. So [j + VIEWS * s]: that it is b^s.
    cost zero[3 * Q]; // [j]: that view j is 0
} views;

// Store a vector of a ring, so that the ring can be read when it is turned by up to `reach`.
static inline void put(cost *to, vec v, int reach) {
    UNROLLED for (int copy = (reach + CYCLE - 1) / CYCLE; copy >= 0; copy--) {
        store(to + copy * CYCLE, v);
    }
}

static inline void put_views(views *to, int at, vec one, vec zero) {
    put(to->one + at, one, 2 * CYCLE);
    put(to->zero + at, zero, 2 * VIEWS);
}

// Give each value of each view of a^power * x the cost of the cheapest x that has it, up to
// `limit`. The Q costs of x were `put` with a reach of 2 * CYCLE, which leaves that of 0 in front.
static inline void project(const cost *ring, int power, cost limit, views *to) {
    const vec top = splat(limit), of_zero = lesser(splat(ring[0]), top);
    EACH_VECTOR(at) {
        const cost *turned = ring + CYCLE - power + at;
        vec one = top, zero = of_zero;
        UNROLLED for (int i = 0; i < COSET; i++) one = lesser(one, load(turned + one_taps[i]));
        UNROLLED for (int i = 1; i < COSET; i++) zero = lesser(zero, load(turned + zero_taps[i]));
        put_views(to, at, one, zero);
    }
}

// The cost of two things together.
static inline vec both(vec a, vec b) { return MIN_MAX ? greater(a, b) : plus(a, b); }

// The costs of x + y, view by view. Each view of y has a value that costs 0, so no result exceeds
// the costs of x.
static void convolve(const views *x, const views *y, views *sum) {
    EACH_VECTOR(at) {
        const cost *xs = x->one + at, *ys = y->one + at;
        vec x_zero = load(x->zero + at), y_zero = load(y->zero + at);
        vec one = lesser(both(load(xs), y_zero), both(x_zero, load(ys)));
        vec zero = lesser(both(x_zero, y_zero), both(load(xs), load(ys)));
        UNROLLED for (int s = 1; s < SUBFIELD - 1; s++) {
            vec x_power = load(xs + VIEWS * s);
            one = lesser(one, both(x_power, load(ys + VIEWS * zech[s])));
            zero = lesser(zero, both(x_power, load(ys + VIEWS * s)));
        }
        put_views(sum, at, one, zero);
    }
}

// A syndrome is one more input of the row's check.
typedef struct {
    views input[MAX_DEGREE + 1];
    views forward[MAX_DEGREE + 1], backward[MAX_DEGREE + 1], others[MAX_DEGREE + 1];
} check_node;

// From the first `degree` inputs, find for each the costs of what it must be if they are to sum to
// `target`. The result is the number of inputs, which `check_output` needs.
static int solve_check(check_node *node, int degree, int target) {
    int count = degree;
    if (target || degree == 1) {
        cost ring[3 * Q];
        const vec rank = splat((cost)rank_of[target]);
        EACH_VECTOR(at) {
            vec certain = CHOOSE(load(ranks + at) == rank, splat(0), splat(MESSAGE_MAX));
            put(ring + at, certain, 2 * CYCLE);
        }
        project(ring, 0, MESSAGE_MAX, &node->input[count++]);
    }
    // forward[i] is the sum of the inputs up to i, and backward[i] that of those from i on.
    const views *first = &node->input[0], *last = &node->input[count - 1];
    for (int i = 1, j = count - 2; j > 0; i++, j--) {
        convolve(i > 1 ? &node->forward[i - 1] : first, &node->input[i], &node->forward[i]);
        convolve(i > 1 ? &node->backward[j + 1] : last, &node->input[j], &node->backward[j]);
    }
    for (int i = 1; i < count - 1; i++) {
        const views *before = i > 1 ? &node->forward[i - 1] : first;
        convolve(before, i < count - 2 ? &node->backward[i + 1] : last, &node->others[i]);
    }
    return count;
}

static inline const views *check_output(const check_node *node, int count, int edge) {
    if (count == 2) return &node->input[1 - edge];
    if (edge == 0) return &node->backward[1];
    return edge == count - 1 ? &node->forward[count - 2] : &node->others[edge];
}

// A row's message from its check node's cost: (SCALE * cost - OFFSET) / 32, halves up, in range.
static inline vec message(vec costs) {
    // The offset is split into whole steps and a remainder, so that nothing goes negative.
    enum { WHOLE = (OFFSET + 31) / 32, BIAS = 16 + 32 * WHOLE - OFFSET };
#if LANES > 1 && COST_SIZE == 1
    // Bytes cannot hold the product, so even and odd lanes take turns in 16 bits.
    typedef VECTOR_OF(uint16_t) pairs;
    const uint16_t scale = SCALE, bias = BIAS;
    pairs low = ((pairs)costs & 0xFF) * scale + bias, high = ((pairs)costs >> 8) * scale + bias;
    vec scaled = (vec)(low >> 5 | (high << 3 & 0xFF00));
#else
    vec scaled = (vec)((costs * SCALE + splat(BIAS)) >> 5);
#endif
    if (OFFSET > 0) scaled = minus(greater(scaled, splat(WHOLE)), splat(WHOLE));
    return lesser(scaled, splat(MESSAGE_MAX));
}
