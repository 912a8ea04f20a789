// ---- A check node, by sum-product in fixed point ------------------------------------------------
// Costs become probabilities, whose Walsh-Hadamard transforms, or spectra, are multiplied.

#define UNIT ((int32_t)1 << (TRANSFORM_WIDTH - 1)) // stands for the probability 1
#define LAST(table) ((int)(sizeof table / sizeof table[0]) - 1)
#define CLIPPED(table, index) table[(index) < LAST(table) ? (index) : LAST(table)]

// About log2 of a positive number: the position of its leading one, then the bits after it.
static inline int logarithm(int32_t value, int fraction_bits) {
#if defined(__GNUC__) && !defined(NBLDPC_PLAIN)
    const int leading = (int)sizeof(long) * CHAR_BIT - 1 - __builtin_clzl((unsigned long)value);
#else
    int leading = 0;
    for (int span = 16; span; span /= 2) leading += value >> (leading + span) ? span : 0;
#endif
    return (leading - 1) * (1 << fraction_bits) + (int)(value << fraction_bits >> leading);
}

// Transform work[0] into work[BITS % 2]. All stages have one pattern, which compilers vectorise.
static void transform(int32_t work[2][Q]) {
    for (int stage = 0; stage < BITS; stage += 2) {
        for (int i = 0; i < Q / 2; i++) {
            work[1][i] = work[0][2 * i] + work[0][2 * i + 1];
            work[1][i + Q / 2] = work[0][2 * i] - work[0][2 * i + 1];
        }
        if (stage == BITS - 1) break;
        for (int i = 0; i < Q / 2; i++) {
            work[0][i] = work[1][2 * i] + work[1][2 * i + 1];
            work[0][i + Q / 2] = work[1][2 * i] - work[1][2 * i + 1];
        }
    }
}

// The spectrum of a^power * x, from the costs of x. An offset makes entry 0 just less than UNIT.
static void to_spectrum(const cost *costs, int power, int16_t *spectrum) {
    const cost lowest = least(costs);
    int32_t work[2][Q], mass = 0;
    for (int rank = 0; rank < Q; rank++) mass += CLIPPED(weights, costs[rank] - lowest);
    const int offset = offsets[logarithm(mass, MASS_FRACTION)];
    for (int rank = 0; rank < Q; rank++) {
        const int product = rank ? symbol_at[rank + power] : 0;
        work[0][product] = CLIPPED(probabilities, costs[rank] - lowest + offset);
    }
    transform(work);
    for (int i = 0; i < Q; i++) spectrum[i] = (int16_t)work[BITS % 2][i];
}

// The costs of x, from the spectrum of a^power * x + target.
static void from_spectrum(const int16_t *spectrum, int power, int target, cost *costs) {
    int32_t work[2][Q];
    for (int i = 0; i < Q; i++) work[0][i] = spectrum[i];
    transform(work);
    for (int rank = 0; rank < Q; rank++) {
        const int32_t value = work[BITS % 2][(rank ? symbol_at[rank + power] : 0) ^ target];
        const int steps = LOG_TOP - logarithm(value > 1 ? value : 1, LOG_FRACTION);
        costs[rank] = from_steps(steps, MESSAGE_MAX);
    }
}

// Halves round up. Only a product that is to be multiplied `again` is doubled, if it has room.
static void multiply(int16_t *product, const int16_t *by, int again) {
    int16_t result[Q];
    for (int i = 0; i < Q; i++) {
        result[i] = (int16_t)(((int32_t)product[i] * by[i] + UNIT / 2) >> (TRANSFORM_WIDTH - 1));
    }
    const int factor = again && result[0] < UNIT / 2 ? 2 : 1;
    for (int i = 0; i < Q; i++) product[i] = (int16_t)(result[i] * factor);
}

// For each edge, the product of the others' spectra: forwards, then backwards in the last spectrum.
static void multiply_others(int degree, int16_t spectra[][Q], int16_t others[][Q]) {
    int16_t *after = spectra[degree - 1];
    for (int e = 1; e < degree; e++) {
        memcpy(others[e], e > 1 ? others[e - 1] : spectra[0], sizeof others[e]);
        if (e > 1) multiply(others[e], spectra[e - 1], e < degree - 1);
    }
    for (int e = degree - 2; e > 0; e--) {
        multiply(others[e], after, 0);
        multiply(after, spectra[e], e > 1);
    }
    // The sum of no symbols is 0, for certain.
    for (int i = 0; i < Q; i++) others[0][i] = degree > 1 ? after[i] : (int16_t)(UNIT - 1);
}
