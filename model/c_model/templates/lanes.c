// ---- Vectors of costs ---------------------------------------------------------------------------
// A `vec` is LANES neighbouring costs of one symbol. Without the vector extensions of GCC and
// Clang, or with -DNBLDPC_PLAIN, it is a single cost, and the results are the same.

#if defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 9)
#if !defined(NBLDPC_PLAIN) && Q * COST_SIZE >= 4
#if defined(__AVX2__) && Q * COST_SIZE >= 32
#define VECTOR_SIZE 32
#elif defined(__SSE2__) || defined(__ARM_NEON)
#define VECTOR_SIZE (Q * COST_SIZE < 16 ? Q * COST_SIZE : 16)
#endif
#endif
#endif

// Unrolling turns the tables' entries into constant offsets. Clang needs no telling.
#if defined(__GNUC__) && __GNUC__ >= 9 && !defined(__clang__)
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define UNROLLED
#endif

#ifdef VECTOR_SIZE

#define LANES (VECTOR_SIZE / COST_SIZE)
#define VECTOR_OF(type) type __attribute__((vector_size(VECTOR_SIZE)))
typedef VECTOR_OF(cost) vec;
typedef VECTOR_OF(int32_t) words;
#define MASK(test) __typeof__(test)
#define CHOOSE(test, yes, no) ((vec)(((test) & (MASK(test))(yes)) | (~(test) & (MASK(test))(no))))

static inline vec splat(cost value) {
    const vec zeros = {0};
    return value - zeros;
}

// Exchange the 32-bit words whose numbers differ by `span`, a power of two.
static inline vec swapped(vec v, int span) {
    words given = (words)v, result = given;
    UNROLLED for (int i = 0; i < VECTOR_SIZE / 4; i++) result[i] = given[i ^ span];
    return (vec)result;
}

#else

#define LANES 1
typedef cost vec;
typedef int32_t words;
#define CHOOSE(test, yes, no) ((test) ? (yes) : (no))

static inline vec splat(cost value) { return value; }

#endif

#define EACH_VECTOR(at) for (int at = 0; at < Q; at += LANES)

// GCC does not see a minimum in CHOOSE, and on x86 would spend five instructions on it.
#if LANES * COST_SIZE >= 16 && COST_SIZE < 4 && defined(__SSE2__) && !defined(__clang__)
#if COST_SIZE == 1
typedef VECTOR_OF(char) operand;
#define X86(op, bits) __builtin_ia32_p##op##ub##bits
#else
typedef VECTOR_OF(short) operand;
#define X86(op, bits) __builtin_ia32_p##op##sw##bits
#endif
#if VECTOR_SIZE == 32
#define EXTREME(op, sign, a, b) (vec)X86(op, 256)((operand)a, (operand)b)
#else
#define EXTREME(op, sign, a, b) (vec)X86(op, 128)((operand)a, (operand)b)
#endif
#else
#define EXTREME(op, sign, a, b) CHOOSE(a sign b, a, b)
#endif

static inline vec lesser(vec a, vec b) { return EXTREME(min, <, a, b); }
static inline vec plus(vec a, vec b) { return (vec)(a + b); }
#if ${NAME}_SOFT_OUTPUT // the decoder that can be without it has no other use for these
static inline vec greater(vec a, vec b) { return EXTREME(max, >, a, b); }
static inline vec minus(vec a, vec b) { return (vec)(a - b); }
#endif

static inline vec load(const cost *from) {
    vec v;
    memcpy(&v, from, sizeof v);
    return v;
}

static inline void store(cost *to, vec v) { memcpy(to, &v, sizeof v); }

static inline cost least_lane(vec v) {
#if LANES == 1
    return v;
#else
    if (VECTOR_SIZE > 16) v = lesser(v, swapped(v, VECTOR_SIZE / 8));
    if (VECTOR_SIZE > 8) v = lesser(v, swapped(v, 2));
    if (VECTOR_SIZE > 4) v = lesser(v, swapped(v, 1));
#if COST_SIZE == 4
    return v[0];
#else
    v = lesser(v, (vec)((words)v >> 16));
    if (COST_SIZE == 1) v = lesser(v, (vec)((words)v >> 8));
    return (cost)((words)v)[0];
#endif
#endif
}

// The least of a symbol's Q costs.
static inline cost least(const cost *costs) {
    vec lowest = load(costs);
    for (int at = LANES; at < Q; at += LANES) lowest = lesser(lowest, load(costs + at));
    return least_lane(lowest);
}
