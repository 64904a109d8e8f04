/* The explicit solution of a multiparametric QP, written by mpqp. C99.
 * The functions allocate nothing, keep no state and call no library.
 */
#ifndef ${NAME}_H
#define ${NAME}_H

#define ${NAME}_PARAMETERS ${parameters}
/* The length of x.${outputs} */
#define ${NAME}_VARIABLES ${variables}
#define ${NAME}_REGIONS ${regions}
/* The distinct affine laws that the regions have. */
#define ${NAME}_LAWS ${law_count}
/* 0 if the search was stopped, so that the answer at some theta is missing or not optimal. */
#define ${NAME}_COMPLETE ${complete}

/* Bytes of flash on a 32-bit processor: the constant tables, and those with room for the code.
 * The compiler's own routines, where there is no floating-point unit, come on top.
 */
#define ${NAME}_TABLE_BYTES ${table_bytes}
#define ${NAME}_FLASH_BYTES ${flash_bytes}
/* Bytes of stack that one call needs at most. No other RAM is used. */
#define ${NAME}_STACK_BYTES ${stack_bytes}
/* The worst case of one call, in floating-point operations: sums, products and comparisons. */
#define ${NAME}_WORST_OPERATIONS ${operations}
${error}${names}
#ifdef __cplusplus
extern "C" {
#endif

/* The index of the region that holds theta, or -1. */
long ${name}_locate(const ${real} theta[${NAME}_PARAMETERS]);

/* Writes the optimiser to x and returns the region's index; or returns -1 and leaves x alone.
 * x must not overlap theta.
 */
long ${name}_evaluate(const ${real} theta[${NAME}_PARAMETERS], ${real} x[${NAME}_VARIABLES]);

#ifdef __cplusplus
}
#endif

#endif
