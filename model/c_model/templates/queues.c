// ---- Iterations on messages alone ---------------------------------------------------------------
// A posterior that never saturates is the channel's costs plus the messages, so only messages are
// stored. Each symbol has a queue of its latest, oldest first. The oldest is from the row that
// comes next, which has no use for it: it is kept for soft output only.

#define SOFT ${NAME}_SOFT_OUTPUT
#define GROUP (Q < 4 ? Q : 4) // costs of six bits, in three bytes

typedef uint8_t slot[Q / GROUP][3];

typedef struct {
    variable_node extrinsic[MAX_DEGREE];
    int16_t spectra[MAX_DEGREE][Q], others[MAX_DEGREE][Q];
} row_in_hand;

typedef struct {
    slot slots[MAX_SLOTS];
#if !ROW_ON_STACK
    row_in_hand row;
#endif
} queues;

typedef union {
    queues state;
#if SOFT
    variable_node posterior[${NAME}_MAX_N]; // once the frame has ended
#endif
} decoder;

// Where a symbol's queue starts, and where it ends.
static inline const slot_number *queue_of(const job *j, int column) {
    return queue_start + first_queue[j->code - codes] + column;
}

// A symbol's channel costs plus the messages in its queue, after the first `skipped`.
static void add_up(const decoder *d, const job *j, int column, int skipped, cost *costs) {
    const slot_number *queue = queue_of(j, column);
    j->read(j->input, column, costs);
    for (int32_t s = queue[0] + skipped; s < queue[1]; s++) {
        for (int g = 0; g < Q / GROUP; g++) {
            const uint8_t *bytes = d->state.slots[s][g];
            const uint32_t bits = bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16;
            cost *group = costs + GROUP * g;
            UNROLLED for (int i = 0; i < GROUP; i++) group[i] += (cost)(bits >> 6 * i & 63);
        }
    }
}

// Drop a symbol's oldest message, and append this one.
static void enqueue(decoder *d, const slot_number *queue, const cost *message) {
    if (queue[0] == queue[1]) return;
    int32_t s = queue[0];
    for (; s + 1 < queue[1]; s++) memcpy(d->state.slots[s], d->state.slots[s + 1], sizeof(slot));
    for (int g = 0; g < Q / GROUP; g++) {
        uint32_t bits = 0;
        UNROLLED for (int i = 0; i < GROUP; i++) bits |= (uint32_t)message[GROUP * g + i] << 6 * i;
        UNROLLED for (int i = 0; i < 3; i++) d->state.slots[s][g][i] = (uint8_t)(bits >> 8 * i);
    }
}

// Return the number of bits that the input speaks of.
static inline int start_frame(decoder *d, const job *j) {
    int known = 0;
    for (int column = 0, n = j->code->n; column < n; column++) {
        variable_node channel;
        known += j->read(j->input, column, channel.of);
        j->symbols[column] = decide(&channel);
    }
    memset(d->state.slots, 0, (size_t)*queue_of(j, j->code->n) * sizeof(slot));
    return known;
}

static void visit_row(decoder *d, const job *j, int sum, int target) {
#if ROW_ON_STACK
    row_in_hand own, *row = &own;
#else
    row_in_hand *row = &d->state.row;
#endif
    const int degree = (int)(sum_start[sum + 1] - sum_start[sum]);
    const position *columns = term_column + sum_start[sum];
    const uint8_t *powers = term_power + sum_start[sum];
    if (degree < 1 || degree > MAX_DEGREE) return; // the second keeps GCC from a false warning
    for (int e = 0; e < degree; e++) {
        add_up(d, j, (int)columns[e], SOFT, row->extrinsic[e].of);
        to_spectrum(row->extrinsic[e].of, powers[e], row->spectra[e]);
    }
    multiply_others(degree, row->spectra, row->others);
    for (int e = 0; e < degree; e++) {
        cost message[Q], *costs = row->extrinsic[e].of;
        from_spectrum(row->others[e], powers[e], target, message);
        enqueue(d, queue_of(j, (int)columns[e]), message);
        EACH_VECTOR(at) store(costs + at, plus(load(costs + at), load(message + at)));
        j->symbols[columns[e]] = decide(&row->extrinsic[e]);
    }
}

#if SOFT
// Turn the queues into posteriors. They start far enough on that none is overwritten unread.
static void end_frame(decoder *d, const job *j) {
    for (int column = 0, n = j->code->n; column < n; column++) {
        cost costs[Q];
        add_up(d, j, column, 0, costs);
        start_symbol(&d->posterior[column], costs);
    }
}
#endif
