// ---- A symbol is one variable node --------------------------------------------------------------

typedef struct {
    cost of[Q];
} variable_node;

// The cheapest value; of several, the first in the order of ties.
static inline uint8_t decide(const variable_node *posterior) {
    const vec lowest = splat(least(posterior->of));
    vec first = splat(CYCLE);
    EACH_VECTOR(at) {
        const vec positions = load(tie_position + at);
        first = lesser(first, CHOOSE(load(posterior->of + at) == lowest, positions, first));
    }
    return tie_symbol[(int)least_lane(first)];
}

#if ${NAME}_SOFT_OUTPUT
static inline void start_symbol(variable_node *posterior, const cost *channel) {
    EACH_VECTOR(at) store(posterior->of + at, load(channel + at));
}

static void final_costs(const variable_node *posterior, cost *costs) {
    const vec lowest = splat(least(posterior->of));
    EACH_VECTOR(at) store(costs + at, minus(load(posterior->of + at), lowest));
}
#endif

#ifndef MAX_SLOTS
// T = P - R, less its minimum. The margin keeps bytes from going negative. Floats have none, as it
// would round faint input away, and leave the zero word looking like a result.
static inline void extrinsic(const variable_node *posterior, const cost *old, cost *costs) {
    const vec margin = splat(${NAME}_FIXED_POINT ? MESSAGE_MAX : 0);
    EACH_VECTOR(at) {
        store(costs + at, plus(load(posterior->of + at), minus(margin, load(old + at))));
    }
    const vec lowest = splat(least(costs));
    EACH_VECTOR(at) store(costs + at, minus(load(costs + at), lowest));
}
#endif
