// ---- A frame ------------------------------------------------------------------------------------

typedef struct {
    decoder d;
    int code, iterations;
    int known; // how many bits the input speaks of
} frame;

#define ALIGNMENT 64
typedef char workspace_suffices[sizeof(frame) + ALIGNMENT <= ${NAME}_WORKSPACE_SIZE ? 1 : -1];

static inline size_t padding(const void *start) { return (0 - (uintptr_t)start) % ALIGNMENT; }

static inline const frame *last_frame(const void *workspace) {
    return (const frame *)(const void *)((const char *)workspace + padding(workspace));
}

static inline int row_target(const uint8_t *syndrome, int sum) {
    return syndrome ? syndrome[sum_result[sum]] & CYCLE : 0;
}

static inline int satisfied(const code_entry *c, const uint8_t *syndrome, const uint8_t *symbols) {
    for (int s = c->first_sum; s < c->first_sum + c->rows; s++) {
        if (row_sum(s, symbols) != row_target(syndrome, s)) return 0;
    }
    return 1;
}

// Return whether the decisions came to satisfy every row.
static inline int iterate(frame *f, const job *j, const uint8_t *syndrome, int max_iterations) {
    const code_entry *c = j->code;
    for (; !satisfied(c, syndrome, j->symbols); f->iterations++) {
        if (f->iterations >= max_iterations) return 0;
        for (int row = 0; row < c->rows; row++) {
            visit_row(&f->d, j, c->first_sum + row, row_target(syndrome, c->first_sum + row));
#if TESTS_LAYERS
            if ((row + 1) % c->rows_per_test == 0 && satisfied(c, syndrome, j->symbols)) break;
#endif
        }
#ifndef MAX_SLOTS
        end_iteration(&f->d, j);
#endif
    }
    return 1;
}

static int run(void *workspace, int code, reader *read, const void *input, const uint8_t *syndrome,
               int max_iterations, uint8_t *symbols) {
    frame *f = (frame *)(void *)((char *)workspace + padding(workspace));
    const job j = {find_code(code), read, input, symbols};
    f->code = code;
    f->iterations = f->known = 0;
    if (!j.code->n) return -1;
    f->known = start_frame(&f->d, &j);
    const int solved = iterate(f, &j, syndrome, max_iterations);
#if defined(MAX_SLOTS) && ${NAME}_SOFT_OUTPUT
    end_frame(&f->d, &j);
#endif
    return solved && f->known >= j.code->k * BITS ? f->iterations : -1;
}

size_t ${name}_workspace_size(void) { return ${NAME}_WORKSPACE_SIZE; }

int ${name}_decode(void *workspace, const float *llrs, int max_iterations, uint8_t *symbols) {
    return ${name}_decode_llrs(workspace, 0, llrs, NULL, max_iterations, symbols);
}

int ${name}_decode_llrs(void *workspace, int code, const float *llrs,
    const uint8_t *syndrome, int max_iterations, uint8_t *symbols) {
    return run(workspace, code, read_float_bits, llrs, syndrome, max_iterations, symbols);
}

int ${name}_decode_bytes(void *workspace, int code, const int8_t *llrs,
    const uint8_t *syndrome, int max_iterations, uint8_t *symbols) {
    return run(workspace, code, read_byte_bits, llrs, syndrome, max_iterations, symbols);
}

int ${name}_decode_costs(void *workspace, int code, const float *costs,
    const uint8_t *syndrome, int max_iterations, uint8_t *symbols) {
    return run(workspace, code, read_float_values, costs, syndrome, max_iterations, symbols);
}

int ${name}_decode_cost_bytes(void *workspace, int code, const uint8_t *costs,
    const uint8_t *syndrome, int max_iterations, uint8_t *symbols) {
    return run(workspace, code, read_byte_values, costs, syndrome, max_iterations, symbols);
}

int ${name}_iterations_used(const void *workspace) { return last_frame(workspace)->iterations; }

int ${name}_erased(const void *workspace) {
    const frame *f = last_frame(workspace);
    return f->known < find_code(f->code)->k * BITS;
}
