/* A node is {half-space, child within it, child outside it}. A child c < 0 is the region -1 - c. */
static const entry nodes[][3] = ${nodes};

/* A search tree guesses the region, and a walk across facets corrects it. */
static long search(const real *z, real noise)
{
    long node = 0, region;
    real edge = GAP + noise;
    while (node >= 0) node = nodes[node][beyond(nodes[node][0], z) > 0 ? 2 : 1];
    region = -1 - node;
    for (int step = 0; step < ${steps} && region >= 0; step++) {
        real worst = TIGHT;
        long leave = -1;
        for (long facet = start[region]; facet < start[region + 1]; facet++) {
            real excess = beyond(facets[facet], z);
            if (excess > edge && across[facet] == OUTSIDE) return -1;
            if (excess > worst) {
                worst = excess;
                leave = facet;
            }
        }
        if (leave < 0) return region;
        region = across[leave];
    }
    return scan(0, ${NAME}_REGIONS, z, noise);
}
