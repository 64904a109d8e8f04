/* Written by mpqp. */
#include "${name}.h"

#define P ${NAME}_PARAMETERS
#define N ${NAME}_VARIABLES
#define OUTSIDE (${outside})
/* Distances in z. Within TIGHT of a region is in it. If no region is that near, the nearest counts
 * up to GAP away, or up to EDGE across a facet with no region beyond. Rounding widens these two
 * by SHARE of the size of z.
 */
#define TIGHT ${tight}
#define GAP ${gap}
#define EDGE ${edge}
#define SHARE ${share}
/* A larger z could overflow. */
#define LARGEST ${largest}

typedef ${real} real;
typedef ${index} entry;

/* z = (theta - origin) * stretch. */
static const real origin[P] = ${origin};
static const real stretch[P] = ${stretch};
/* A plane {a, b} is a.z = b. The half-space 2k is a.z <= b of plane k, and 2k + 1 is a.z >= b. */
static const real planes[][P + 1] = ${planes};
/* Region r has the facets from start[r] up to start[r + 1]. Each is a half-space. */
static const entry start[] = ${start};
static const entry facets[] = ${facets};
/* Each region's law, and for each law N rows {gain, offset} in z. */
static const entry law_of[] = ${law_of};
static const real laws[][P + 1] = ${laws};
/* The bounds of x, which rounding must not break. */
static const real bounds[N][2] = ${bounds};

/* Writes z and returns its size, which is negative if theta is too large or not a number. */
static real scaled(const real *theta, real *z)
{
    real size = 0;
    for (int j = 0; j < P; j++) {
        z[j] = (theta[j] - origin[j]) * stretch[j];
        size += z[j] < 0 ? -z[j] : z[j];
    }
    return size < LARGEST ? size : -1;
}

/* How far z is outside a half-space. */
static real beyond(long half, const real *z)
{
    const real *plane = planes[half / 2];
    real total = -plane[P];
    for (int j = 0; j < P; j++) total += plane[j] * z[j];
    return half % 2 ? -total : total;
}

${search}
long ${name}_locate(const real theta[P])
{
    real z[P], size = scaled(theta, z);
    return size < 0 ? -1 : search(z, SHARE * size);
}

long ${name}_evaluate(const real theta[P], real x[N])
{
    real z[P], size = scaled(theta, z);
    long region = size < 0 ? -1 : search(z, SHARE * size);
    if (region < 0) return -1;
    for (int i = 0; i < N; i++) {
        const real *law = laws[(long)law_of[region] * N + i];
        real total = law[P];
        for (int j = 0; j < P; j++) total += law[j] * z[j];
        x[i] = total < bounds[i][0] ? bounds[i][0] : total > bounds[i][1] ? bounds[i][1] : total;
    }
    return region;
}
