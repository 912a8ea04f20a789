// ---- Iterations on stored posteriors ------------------------------------------------------------

static void decide_all(const decoder *d, const job *j) {
    for (int column = 0, n = j->code->n; column < n; column++) {
        j->symbols[column] = decide(&d->posterior[column]);
    }
}

// Return the number of bits that the input speaks of.
static inline int start_frame(decoder *d, const job *j) {
    const int32_t *start = sum_start + j->code->first_sum;
    int known = 0;
    for (int column = 0, n = j->code->n; column < n; column++) {
        cost channel[Q];
        known += j->read(j->input, column, channel);
        start_symbol(&d->posterior[column], channel);
    }
    memset(d->messages, 0, (size_t)(start[j->code->rows] - start[0]) * sizeof d->messages[0]);
    decide_all(d, j);
    return known;
}

static inline void visit_row(decoder *d, const job *j, int sum, int target) {
    const int32_t t = sum_start[sum], stop = sum_start[sum + 1];
    update_row(d, t - sum_start[j->code->first_sum], stop - t, term_column + t, term_power + t,
               target);
    for (int32_t edge = t; TESTS_LAYERS && edge < stop; edge++) {
        j->symbols[term_column[edge]] = decide(&d->posterior[term_column[edge]]);
    }
}

static inline void end_iteration(decoder *d, const job *j) {
#ifdef LOCAL_CHECKS
    for (int column = 0; column < j->code->n; column++) update_local_checks(&d->posterior[column]);
#endif
    decide_all(d, j);
}
