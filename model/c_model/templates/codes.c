// ---- The codes ----------------------------------------------------------------------------------

// Rows and encoder steps are both sums of terms a^power * word[column], and share the tables below.
// Sum s has the terms from sum_start[s] up to sum_start[s + 1]. A code's rows come in the order of
// decoding, with their numbers in H as `sum_result`. Its encoder steps follow them: each sets the
// symbol `sum_result`, and symbols from n up are scratch space.
typedef struct {
    int n, k, rows, rows_per_test, steps;
    int first_sum, first_information;
} code_entry;

$code_tables

// An int counts bits, edges and table entries, and on some machines has only 16 bits.
#if ${NAME}_MAX_N * BITS > INT_MAX || MAX_EDGES > INT_MAX || \
    ${NAME}_WORKSPACE_SIZE > SIZE_MAX || \
    ${NAME}_CODES * (${NAME}_MAX_ROWS + ${NAME}_MAX_N + ENCODER_SCRATCH) > INT_MAX
#error "these codes are too long for this machine; export shorter or fewer codes"
#endif

static inline const code_entry *find_code(int code) {
    static const code_entry unknown = {0, 0, 0, 0, 0, 0, 0};
    return code >= 0 && code < ${NAME}_CODES ? &codes[code] : &unknown;
}

static inline int times_power(int symbol, int power) {
    return symbol ? symbol_at[rank_of[symbol] + power] : 0;
}

static int row_sum(int sum, const uint8_t *word) {
    int total = 0;
    for (int32_t t = sum_start[sum]; t < sum_start[sum + 1]; t++) {
        total ^= times_power(word[term_column[t]] & CYCLE, term_power[t]);
    }
    return total;
}

int ${name}_n(int code) { return find_code(code)->n; }
int ${name}_k(int code) { return find_code(code)->k; }
int ${name}_rows(int code) { return find_code(code)->rows; }

int ${name}_syndrome(int code, const uint8_t *word, uint8_t *syndrome) {
    const code_entry *c = find_code(code);
    for (int s = c->first_sum; s < c->first_sum + c->rows; s++) {
        syndrome[sum_result[s]] = (uint8_t)row_sum(s, word);
    }
    return c->n ? 0 : -1;
}

int ${name}_encode(int code, const uint8_t *message, uint8_t *codeword) {
    const code_entry *c = find_code(code);
    const int n = c->n, first = c->first_sum + c->rows;
    uint8_t scratch[ENCODER_SCRATCH] = {0};
    for (int i = 0; i < c->k; i++) {
        codeword[information[c->first_information + i]] = message[i] & CYCLE;
    }
    for (int s = first; s < first + c->steps; s++) {
        int total = 0, result = (int)sum_result[s];
        for (int32_t t = sum_start[s]; t < sum_start[s + 1]; t++) {
            const int column = (int)term_column[t];
            const int symbol = column < n ? codeword[column] : scratch[column - n];
            total ^= times_power(symbol, term_power[t]);
        }
        *(result < n ? &codeword[result] : &scratch[result - n]) = (uint8_t)total;
    }
    return n ? 0 : -1;
}

int ${name}_extract(int code, const uint8_t *codeword, uint8_t *message) {
    const code_entry *c = find_code(code);
    for (int i = 0; i < c->k; i++) message[i] = codeword[information[c->first_information + i]];
    return c->n ? 0 : -1;
}
