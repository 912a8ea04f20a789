// ---- The forms of input -------------------------------------------------------------------------

// Give one symbol's channel costs, and return the number of bits that they speak of.
typedef int reader(const void *input, int column, cost *channel);

// A frame that is being decoded. `symbols` holds the latest decisions.
typedef struct {
    const code_entry *code;
    reader *read;
    const void *input;
    uint8_t *symbols;
} job;

// A value costs the |LLR| of each of its bits that goes against that LLR's sign.
static inline int costs_of_bits(const cost *sizes, const int *signs, cost *channel) {
    int known = 0;
    UNROLLED for (int bit = 0; bit < BITS; bit++) known += sizes[bit] > 0;
    EACH_VECTOR(at) {
        vec total = splat(0);
        UNROLLED for (int bit = 0; bit < BITS; bit++) {
            vec against = lesser(splat(sizes[bit]), load(unless_bit[bit][signs[bit]] + at));
            total = lesser(plus(total, against), splat(CHANNEL_MAX));
        }
        store(channel + at, total);
    }
    return known;
}

static int read_float_bits(const void *input, int column, cost *channel) {
    const float *llrs = (const float *)input + column * BITS;
    cost sizes[BITS];
    int signs[BITS];
    UNROLLED for (int bit = 0; bit < BITS; bit++) {
        sizes[bit] = from_float(llrs[bit], LLR_MAX);
        signs[bit] = bits_of(llrs[bit]) >= SIGN;
    }
    return costs_of_bits(sizes, signs, channel);
}

static int read_byte_bits(const void *input, int column, cost *channel) {
    const int8_t *llrs = (const int8_t *)input + column * BITS;
    cost sizes[BITS];
    int signs[BITS];
    for (int bit = 0; bit < BITS; bit++) {
        signs[bit] = llrs[bit] < 0;
        sizes[bit] = from_steps(signs[bit] ? -llrs[bit] : llrs[bit], LLR_MAX);
    }
    return costs_of_bits(sizes, signs, channel);
}

// A symbol whose least cost, 0, is shared by t values speaks of BITS - floor(log2(t)) bits.
static int bits_known(const cost *channel) {
    int ties = 0, known = 0;
    for (int rank = 0; rank < Q; rank++) ties += !(channel[rank] > 0);
    for (int bit = 1; bit <= BITS; bit++) known += ties < 1 << bit;
    return known;
}

static int read_float_values(const void *input, int column, cost *channel) {
    const float *costs = (const float *)input + (size_t)column * Q;
    int cheapest = -1, usable = 1;
    for (int x = 0; x < Q; x++) {
        const uint32_t bits = bits_of(costs[x]);
        if ((bits & ~SIGN) >= INFINITE) usable &= bits == INFINITE;
        else if (cheapest < 0 || costs[x] < costs[cheapest]) cheapest = x;
    }
    for (int x = 0; x < Q; x++) {
        float excess = usable && cheapest >= 0 ? 1e30f : 0;
        if (excess > 0 && bits_of(costs[x]) != INFINITE) {
            excess = magnitude(costs[x] - costs[cheapest], excess);
        }
        channel[rank_of[x]] = from_float(excess, CHANNEL_MAX);
    }
    return bits_known(channel);
}

static int read_byte_values(const void *input, int column, cost *channel) {
    const uint8_t *costs = (const uint8_t *)input + (size_t)column * Q;
    int lowest = UINT8_MAX;
    for (int x = 0; x < Q; x++) lowest = costs[x] < lowest ? costs[x] : lowest;
    for (int x = 0; x < Q; x++) channel[rank_of[x]] = from_steps(costs[x] - lowest, CHANNEL_MAX);
    return bits_known(channel);
}
