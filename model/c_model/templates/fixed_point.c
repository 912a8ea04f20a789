// ---- Fixed point --------------------------------------------------------------------------------

// |value| in whole steps, at most `limit`: a single-precision product, with ties to even.
static inline cost from_float(float value, cost limit) {
    const float steps = magnitude(value * STEPS_PER_UNIT, (float)limit);
    const int whole = (int)steps;
    const float rest = steps - (float)whole; // exact
    return (cost)(whole + ((rest > 0.5f) | ((rest >= 0.5f) & whole)));
}

static inline cost from_steps(int steps, cost limit) { return steps < limit ? (cost)steps : limit; }

#if ${NAME}_SOFT_OUTPUT
static inline float to_float(int32_t steps) { return (float)steps * ${NAME}_LLR_STEP; }

typedef int8_t llr;

static inline llr difference(cost a, cost b) {
    return (llr)(a - b > SOFT_MAX ? SOFT_MAX : b - a > SOFT_MAX ? -SOFT_MAX : a - b);
}

// The cost that one of Q events happens.
static inline cost any_of(const cost *costs) { return least(costs); }
#endif
