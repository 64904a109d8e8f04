/* The explicit solution of a multiparametric QP, written by mpqp. C99.
 * The functions allocate nothing, keep no state and call no library.
 */
#ifndef ${NAME}_H
#define ${NAME}_H

#define ${NAME}_PARAMETERS ${parameters}
#define ${NAME}_VARIABLES ${variables}
#define ${NAME}_REGIONS ${regions}
/* 0 if the search was stopped, so that some theta with an optimum are in no region. */
#define ${NAME}_COMPLETE ${complete}

#ifdef __cplusplus
extern "C" {
#endif

/* The index of the region that holds theta, or -1. */
long ${name}_locate(const double theta[${NAME}_PARAMETERS]);

/* Writes the optimiser to x and returns the region's index; or returns -1 and leaves x alone.
 * x must not overlap theta.
 */
long ${name}_evaluate(const double theta[${NAME}_PARAMETERS], double x[${NAME}_VARIABLES]);

#ifdef __cplusplus
}
#endif

#endif
