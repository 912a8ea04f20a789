// Run the requests on standard input through an exported file named `x`. Every array is allocated
// at its exact size, so that the address sanitiser sees any step outside it.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "x.h"

static void *take(size_t size) {
    void *data = malloc(size ? size : 1);
    if (fread(data, 1, size, stdin) != size) exit(3);
    return data;
}

static void give(void *data, size_t size) {
    fwrite(data, 1, size, stdout);
    free(data);
}

static void decode(void *work, int form, int code, int limit, int has_syndrome) {
    const size_t n = (size_t)x_n(code), bits = n * X_BITS, values = n * X_Q;
    const size_t sizes[] = {4 * bits, bits, 4 * values, values};
    void *in = take(sizes[form]);
    uint8_t *to = has_syndrome ? (uint8_t *)take((size_t)x_rows(code)) : NULL;
    uint8_t *word = (uint8_t *)malloc(n);
    int32_t status[3];
    if (form == 0 && code == 0 && !to) status[0] = x_decode(work, (float *)in, limit, word);
    else if (form == 0) status[0] = x_decode_llrs(work, code, (float *)in, to, limit, word);
    else if (form == 1) status[0] = x_decode_bytes(work, code, (int8_t *)in, to, limit, word);
    else if (form == 2) status[0] = x_decode_costs(work, code, (float *)in, to, limit, word);
    else status[0] = x_decode_cost_bytes(work, code, (uint8_t *)in, to, limit, word);
    status[1] = x_iterations_used(work);
    status[2] = x_erased(work);
    float *llrs = (float *)calloc(bits, 4), *costs = (float *)calloc(values, 4);
    int8_t *bytes = (int8_t *)calloc(bits, 1);
#if X_SOFT_OUTPUT
    x_soft_llrs(work, llrs);
    x_soft_costs(work, costs);
#if X_FIXED_POINT
    x_soft_bytes(work, bytes);
#endif
#endif
    fwrite(status, sizeof status, 1, stdout);
    give(word, n);
    give(llrs, 4 * bits);
    give(costs, 4 * values);
    give(bytes, bits);
    free(in);
    free(to);
}

// A message's codeword and that codeword's message, then the syndrome of another word.
static void encode(int code) {
    const size_t n = (size_t)x_n(code), k = (size_t)x_k(code), rows = (size_t)x_rows(code);
    uint8_t *message = (uint8_t *)take(k), *other = (uint8_t *)take(n);
    uint8_t *word = (uint8_t *)malloc(n), *syndrome = (uint8_t *)malloc(rows);
    int32_t status[3];
    memset(word, 0xFF, n);
    status[0] = x_encode(code, message, word);
    memset(message, 0xFF, k);
    status[1] = x_extract(code, word, message);
    status[2] = x_syndrome(code, other, syndrome);
    fwrite(status, sizeof status, 1, stdout);
    give(word, n);
    give(message, k);
    give(syndrome, rows);
    free(other);
}

int main(void) {
    int32_t request[4];
    for (size_t count = 0; fread(request, sizeof request, 1, stdin) == 1; count++) {
        const size_t shift = count % 67, size = x_workspace_size();
        char *memory = (char *)malloc(shift + size);
        memset(memory, (int)(255 + 77 * count), shift + size);
        if (request[0] < 4) decode(memory + shift, request[0], request[1], request[2], request[3]);
        else encode(request[1]);
        free(memory);
    }
    return 0;
}
