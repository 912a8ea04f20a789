// ${name}: an encoder and a decoder for non-binary LDPC codes over GF($q), in C99 or C++.
// Written by nbldpc $version. Compile ${name}.c with your program; it needs no library.
//
$description
//
// A symbol is a byte that holds its $bits channel bits, the first sent most significant.
// An LLR is ln(P(bit = 0) / P(bit = 1)), so a positive one stands for 0.
// Nothing here allocates or keeps state, so threads need only a workspace each.

#ifndef NBLDPC_${name}_H
#define NBLDPC_${name}_H

#include <stddef.h>
#include <stdint.h>

#define ${NAME}_CODES $codes
#define ${NAME}_Q $q
#define ${NAME}_BITS $bits // in a symbol
#define ${NAME}_MAX_N $max_n // the largest among the codes, to size arrays
#define ${NAME}_MAX_K $max_k
#define ${NAME}_MAX_ROWS $max_rows
#define ${NAME}_ITERATIONS $iterations // the limit that the decoder was specified with
#define ${NAME}_LLR_STEP $llr_step // the LLR or cost that 1 in a byte stands for
#define ${NAME}_FIXED_POINT $fixed
#define ${NAME}_SOFT_OUTPUT $soft_output
#define ${NAME}_WORKSPACE_SIZE $workspace_size

#ifdef __cplusplus
extern "C" {
#endif

// The bytes that a workspace needs. It may have any alignment and any contents.
size_t ${name}_workspace_size(void);

// A code's length and dimension in symbols, and the rows of its H. All are 0 for an unknown code.
int ${name}_n(int code);
int ${name}_k(int code);
int ${name}_rows(int code);

// Decode n * BITS LLRs of code 0 into n symbols. Return the iterations used, or -1 if the frame did
// not converge; `symbols` then holds the last decisions. NaN counts as 0, and infinity saturates.
// A frame with fewer non-zero LLRs than a message has bits is erased, and never converges.
// The input and `symbols` must not overlap.
int ${name}_decode(void *workspace, const float *llrs, int max_iterations, uint8_t *symbols);

// The same for any code and each form of input. `syndrome` is NULL, or the symbol to which each row
// of H must sum. For an unknown code these return -1 and leave `symbols` alone.
int ${name}_decode_llrs(void *workspace, int code, const float *llrs,
    const uint8_t *syndrome, int max_iterations, uint8_t *symbols);

// LLRs in units of LLR_STEP, as a core takes them.
int ${name}_decode_bytes(void *workspace, int code, const int8_t *llrs,
    const uint8_t *syndrome, int max_iterations, uint8_t *symbols);

// Q costs for each symbol, indexed by its value: -ln(likelihood), plus any constant. A symbol with
// a cost of NaN or minus infinity, or with no finite cost, counts as not received.
int ${name}_decode_costs(void *workspace, int code, const float *costs,
    const uint8_t *syndrome, int max_iterations, uint8_t *symbols);

// Costs in units of LLR_STEP, as a core with symbol input takes them.
int ${name}_decode_cost_bytes(void *workspace, int code, const uint8_t *costs,
    const uint8_t *syndrome, int max_iterations, uint8_t *symbols);

// About the frame last decoded in this workspace, whether it converged or not.
int ${name}_iterations_used(const void *workspace);
int ${name}_erased(const void *workspace);
#if ${NAME}_SOFT_OUTPUT
void ${name}_soft_llrs(const void *workspace, float *llrs);   // n * BITS posterior LLRs
void ${name}_soft_costs(const void *workspace, float *costs); // n * Q costs, each symbol's least 0
#if ${NAME}_FIXED_POINT
void ${name}_soft_bytes(const void *workspace, int8_t *llrs); // as a core's soft output
#endif
#endif

// Encode k symbols into n, or compute the syndrome of n. The two arrays must not overlap, and a
// byte's unused high bits are ignored. Both return 0, or -1 for an unknown code.
int ${name}_encode(int code, const uint8_t *message, uint8_t *codeword);
int ${name}_syndrome(int code, const uint8_t *word, uint8_t *syndrome);

// Copy the k message symbols out of a codeword. Return 0, or -1 for an unknown code.
int ${name}_extract(int code, const uint8_t *codeword, uint8_t *message);

#ifdef __cplusplus
}
#endif

#endif
