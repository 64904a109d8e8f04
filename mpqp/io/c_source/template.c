/* Written by mpqp. A search tree guesses the region, and a walk across facets corrects it. */
#include "${name}.h"

#define P ${NAME}_PARAMETERS
#define N ${NAME}_VARIABLES
#define OUTSIDE (${outside})
#define STEPS ${steps}
/* Distances in z = theta / scale. Within TIGHT of a region is in it; within GAP counts if no
 * other region is nearer. */
#define TIGHT ${tight}
#define GAP ${gap}
#define ROUNDING ${rounding}

typedef ${index} entry;

static const double scale[P] = ${scale};
/* Region r has the facets from start[r] up to start[r + 1]. A facet {a, b} means a.z <= b. */
static const entry start[] = ${start};
static const double facets[][P + 1] = ${facets};
/* A region beyond each facet; -1 if none is known; OUTSIDE if there can be none. */
static const entry across[] = ${across};
/* A node is {facet, child within it, child beyond it}. A child c < 0 is the region -1 - c. */
static const entry nodes[][3] = ${nodes};
/* N rows {gain, offset} for each region. */
static const double laws[][P + 1] = ${laws};

static double magnitude(double value)
{
    return value < 0 ? -value : value;
}

/* How far z is beyond a facet, less what rounding can explain. */
static double beyond(long facet, const double *z)
{
    double total = -facets[facet][P];
    for (int j = 0; j < P; j++) {
        double term = facets[facet][j] * z[j];
        total += term - ROUNDING * magnitude(term);
    }
    return total;
}

/* Tries every region. It is needed only where the walk fails. */
static long scan(const double *z)
{
    long best = -1;
    double least = GAP;
    for (long region = 0; region < ${NAME}_REGIONS; region++) {
        double worst = 0;
        for (long facet = start[region]; facet < start[region + 1] && worst < least; facet++) {
            double excess = beyond(facet, z);
            if (excess > TIGHT && across[facet] == OUTSIDE) excess = GAP;
            if (excess > worst) worst = excess;
        }
        if (worst <= TIGHT) return region;
        if (worst < least) {
            best = region;
            least = worst;
        }
    }
    return best;
}

long ${name}_locate(const double theta[P])
{
    double z[P];
    long node = ${root}, region;
    for (int j = 0; j < P; j++) {
        if (!(magnitude(theta[j]) < 1e300)) return -1;
        z[j] = theta[j] / scale[j];
    }
    while (node >= 0) node = nodes[node][beyond(nodes[node][0], z) > 0 ? 2 : 1];
    region = -1 - node;
    for (int step = 0; step < STEPS && region >= 0; step++) {
        double worst = TIGHT;
        long leave = -1;
        for (long facet = start[region]; facet < start[region + 1]; facet++) {
            double excess = beyond(facet, z);
            if (excess > GAP && across[facet] == OUTSIDE) return -1;
            if (excess > worst) {
                worst = excess;
                leave = facet;
            }
        }
        if (leave < 0) return region;
        region = across[leave];
    }
    return scan(z);
}

long ${name}_evaluate(const double theta[P], double x[N])
{
    long region = ${name}_locate(theta);
    if (region < 0) return -1;
    for (int i = 0; i < N; i++) {
        const double *law = laws[region * N + i];
        double total = law[P];
        for (int j = 0; j < P; j++) total += law[j] * theta[j];
        x[i] = total;
    }
    return region;
}
