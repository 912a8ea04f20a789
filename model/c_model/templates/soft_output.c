// ---- Soft output --------------------------------------------------------------------------------

void ${name}_soft_costs(const void *workspace, float *costs) {
    const frame *f = last_frame(workspace);
    for (int column = 0, n = find_code(f->code)->n; column < n; column++) {
        cost ranked[Q];
        final_costs(&f->d.posterior[column], ranked);
        for (int x = 0; x < Q; x++) *costs++ = to_float(ranked[rank_of[x]]);
    }
}

// The LLR of each bit of a symbol: the cost that it is 1, less the cost that it is 0.
static void posterior_llrs(const variable_node *posterior, llr *llrs) {
    cost ranked[Q], allowed[2][Q];
    final_costs(posterior, ranked);
    for (int bit = 0; bit < BITS; bit++) {
        EACH_VECTOR(at) {
            store(allowed[0] + at, greater(load(ranked + at), load(unless_bit[bit][0] + at)));
            store(allowed[1] + at, greater(load(ranked + at), load(unless_bit[bit][1] + at)));
        }
        llrs[bit] = difference(any_of(allowed[1]), any_of(allowed[0]));
    }
}

void ${name}_soft_llrs(const void *workspace, float *llrs) {
    const frame *f = last_frame(workspace);
    for (int column = 0, n = find_code(f->code)->n; column < n; column++) {
        llr own[BITS];
        posterior_llrs(&f->d.posterior[column], own);
        for (int bit = 0; bit < BITS; bit++) *llrs++ = to_float(own[bit]);
    }
}

#if ${NAME}_FIXED_POINT
void ${name}_soft_bytes(const void *workspace, int8_t *llrs) {
    const frame *f = last_frame(workspace);
    for (int column = 0, n = find_code(f->code)->n; column < n; column++, llrs += BITS) {
        posterior_llrs(&f->d.posterior[column], llrs);
    }
}
#endif
