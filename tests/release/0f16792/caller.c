// A program written against the released header. It uses every macro, and calls every function
// through a pointer of its released type, so a changed declaration does not compile.

#include <stdio.h>

#include "ldpc.h"

static size_t (*const workspace_size)(void) = ldpc_workspace_size;
static int (*const sizes[])(int) = {ldpc_n, ldpc_k, ldpc_rows};
static int (*const decode)(void *, const float *, int, uint8_t *) = ldpc_decode;
static int (*const from_floats[])(void *, int, const float *, const uint8_t *, int, uint8_t *) = {
    ldpc_decode_llrs, ldpc_decode_costs};
static int (*const from_bytes)(void *, int, const int8_t *, const uint8_t *, int, uint8_t *) =
    ldpc_decode_bytes;
static int (*const from_cost_bytes)(void *, int, const uint8_t *, const uint8_t *, int, uint8_t *) =
    ldpc_decode_cost_bytes;
static int (*const outcomes[])(const void *) = {ldpc_iterations_used, ldpc_erased};
static void (*const soft_floats[])(const void *, float *) = {ldpc_soft_llrs, ldpc_soft_costs};
static void (*const soft_bytes)(const void *, int8_t *) = ldpc_soft_bytes;
static int (*const maps[])(int, const uint8_t *, uint8_t *) = {
    ldpc_encode, ldpc_syndrome, ldpc_extract};

enum { N = LDPC_MAX_N, BITS = LDPC_BITS, Q = LDPC_Q };
static char workspace[LDPC_WORKSPACE_SIZE];
static uint8_t symbols[N];

static int next(int range) {
    static uint32_t state = 1;
    state = state * 1664525u + 1013904223u;
    return (int)(state >> 16) % range;
}

static void show(const char *what, int status, const uint8_t *bytes, int count) {
    printf("%s %d ", what, status);
    for (int i = 0; i < count; i++) printf("%x", bytes[i]);
    printf("\n");
}

// The soft outputs are whole steps, and are printed as weighted sums.
static void report(const char *what, int status) {
    float llrs[N * BITS], costs[N * Q];
    int8_t bytes[N * BITS];
    double sums[3] = {0, 0, 0};
    soft_floats[0](workspace, llrs);
    soft_floats[1](workspace, costs);
    soft_bytes(workspace, bytes);
    for (int i = 0; i < N * BITS; i++) sums[0] += (i + 1) * bytes[i];
    for (int i = 0; i < N * BITS; i++) sums[1] += (i + 1.0) * llrs[i] / LDPC_LLR_STEP;
    for (int i = 0; i < N * Q; i++) sums[2] += (i + 1.0) * costs[i] / LDPC_LLR_STEP;
    printf("%d %d %.0f %.0f %.0f ", outcomes[0](workspace), outcomes[1](workspace), sums[0],
           sums[1], sums[2]);
    show(what, status, symbols, N);
}

static void receive(const uint8_t *word, const uint8_t *syndrome, int level, int noise) {
    int8_t bytes[N * BITS];
    uint8_t cost_bytes[N * Q] = {0};
    float llrs[N * BITS], costs[N * Q];
    for (int i = 0; i < N * BITS; i++) {
        const int shift = BITS - 1 - i % BITS, bit = word[i / BITS] >> shift & 1;
        bytes[i] = (int8_t)((bit ? -level : level) + next(noise + 1));
        bytes[i] = (int8_t)(bytes[i] - next(noise + 1));
        llrs[i] = bytes[i] * LDPC_LLR_STEP;
        for (int x = 0; x < Q; x++) {
            const int against = x >> shift & 1 ? bytes[i] : -bytes[i];
            if (against > 0) cost_bytes[i / BITS * Q + x] += (uint8_t)against;
        }
    }
    for (int i = 0; i < N * Q; i++) costs[i] = cost_bytes[i] * LDPC_LLR_STEP;
    if (!syndrome) report("decode", decode(workspace, llrs, LDPC_ITERATIONS, symbols));
    report("llrs", from_floats[0](workspace, 0, llrs, syndrome, 1, symbols));
    report("costs", from_floats[1](workspace, 0, costs, syndrome, 2, symbols));
    report("bytes", from_bytes(workspace, 0, bytes, syndrome, 9, symbols));
    report("cost bytes", from_cost_bytes(workspace, 0, cost_bytes, syndrome, 9, symbols));
    printf("unknown code %d\n", from_bytes(workspace, LDPC_CODES, bytes, NULL, 9, symbols));
}

int main(void) {
    uint8_t message[LDPC_MAX_K], word[N], syndrome[LDPC_MAX_ROWS];
    printf("%d %d %d %d %d %d %g %d\n", LDPC_CODES, Q, BITS, N, LDPC_ITERATIONS, LDPC_FIXED_POINT,
           LDPC_LLR_STEP, workspace_size() <= sizeof workspace);
    for (int i = 0; i < 3; i++) printf("%d %d\n", sizes[i](0), sizes[i](LDPC_CODES));
    for (int i = 0; i < LDPC_MAX_K; i++) message[i] = (uint8_t)next(Q);
    show("encode", maps[0](0, message, word), word, N);
    show("extract", maps[2](0, word, message), message, LDPC_MAX_K);
    receive(word, NULL, 3, 6);
    receive(word, NULL, 1, 6);
    receive(word, NULL, 0, 0);
    for (int i = 0; i < N; i++) word[i] = (uint8_t)next(Q);
    show("syndrome", maps[1](0, word, syndrome), syndrome, LDPC_MAX_ROWS);
    receive(word, syndrome, 3, 6);
    return 0;
}
