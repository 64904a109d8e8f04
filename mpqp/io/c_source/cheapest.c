/* Assignment g of the binary variables has the regions from groups[g] up to groups[g + 1]. */
static const entry groups[] = ${groups};
/* Each region's value: for each j the factors of z[j] z[j], ..., z[j] z[P - 1] and z[j]; then 1. */
static const real values[][(P + 1) * (P + 2) / 2] = ${values};

/* Each assignment offers the region that holds z, and the cheapest wins. */
static long search(const real *z, real noise)
{
    long best = -1;
    real lowest = 0;
    for (long group = 0; groups[group] < ${NAME}_REGIONS; group++) {
        long region = scan(groups[group], groups[group + 1], z, noise);
        if (region >= 0) {
            const real *factor = values[region];
            real value = 0;
            for (int j = 0; j < P; j++) {
                real slope = 0;
                for (int k = j; k < P; k++) slope += *factor++ * z[k];
                value += (slope + *factor++) * z[j];
            }
            value += *factor;
            if (best < 0 || value < lowest) {
                best = region;
                lowest = value;
            }
        }
    }
    return best;
}
