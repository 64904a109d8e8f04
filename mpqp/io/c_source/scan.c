/* A region beyond each facet; -1 if none is known; OUTSIDE if there can be none. */
static const entry across[] = ${across};

/* Of the regions from first up to last, the one that holds z or is nearest; -1 if none is near. */
static long scan(long first, long last, const real *z, real noise)
{
    long best = -1;
    real least = GAP + noise, edge = EDGE + noise;
    for (long region = first; region < last; region++) {
        real worst = 0;
        for (long facet = start[region]; facet < start[region + 1] && worst < least; facet++) {
            real excess = beyond(facets[facet], z);
            if (excess > edge && across[facet] == OUTSIDE) excess = least;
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
