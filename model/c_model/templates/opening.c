// $header says what this file does and how to call it. Written by nbldpc $version.
//
// The method is that of V. B. Wijekoon, E. Viterbo and Y. Hong, "Decoding of NB-LDPC codes over
// Subfields"; nbldpc's docs/decoder.md defines each step. A cost is a negative log-likelihood, so
// the least is the most likely. `a` is the field's primitive element, and a symbol's Q costs lie in
// the order 0, a^0, a^1, ..., of their ranks. The tables of the codes follow the decoder.

#include "$header"

#include <limits.h>
#include <string.h>

// ---- This decoder -------------------------------------------------------------------------------

#define Q ${NAME}_Q
#define BITS ${NAME}_BITS
#define CYCLE (Q - 1) // a^CYCLE = 1
$constants

typedef $cost cost;
typedef $position position; // of a symbol or a row

$tables
