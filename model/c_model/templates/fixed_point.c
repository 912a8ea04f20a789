// ---- Fixed point --------------------------------------------------------------------------------

// |value| in whole steps, at most `limit`: a single-precision product, with ties to even.
static inline cost from_float(float value, cost limit) {
    const float steps = magnitude(value * STEPS_PER_UNIT, (float)limit);
    const int whole = (int)steps;
    const float rest = steps - (float)whole; // exact
    return (cost)(whole + ((rest > 0.5f) | ((rest >= 0.5f) & whole)));
}

static inline cost from_steps(int steps, cost limit) { return steps < limit ? (cost)steps : limit; }

static inline float to_float(int steps) { return (float)steps * ${NAME}_LLR_STEP; }

typedef int8_t llr;

static inline llr difference(cost a, cost b) {
    return (llr)(a - b > SOFT_MAX ? SOFT_MAX : b - a > SOFT_MAX ? -SOFT_MAX : a - b);
}

// The cost that one of Q events happens.
static inline cost any_of(const cost *costs) { return least(costs); }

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
