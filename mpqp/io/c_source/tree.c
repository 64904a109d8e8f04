/* A node is {half-space, child within it, child outside it}. A child c < 0 is the region -1 - c. */
static const entry nodes[][3] = ${nodes};

/* A region is all the theta that have one law, and the tree tells them apart exactly. Its facets
 * are only those beyond which no optimum exists.
 */
static long search(const real *z, real noise)
{
    long node = 0, region;
    real edge = EDGE + noise;
    while (node >= 0) node = nodes[node][beyond(nodes[node][0], z) > 0 ? 2 : 1];
    region = -1 - node;
    for (long facet = start[region]; facet < start[region + 1]; facet++)
        if (beyond(facets[facet], z) > edge) return -1;
    return region;
}
