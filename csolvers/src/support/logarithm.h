/* libm's logarithm differs between systems in its last bit, which would change seeded results. */
#ifndef TB_LOGARITHM_H
#define TB_LOGARITHM_H

#include <stdint.h>
#include <string.h>

/* log x for normal x > 0, to about 1e-15; finite for 0 and infinity too. */
static inline double tb_log(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    /* x = 2^exponent * y with y in [1/sqrt 2, sqrt 2), and log y = 2 atanh((y - 1)/(y + 1)). */
    bits += UINT64_C(0x3ff0000000000000) - UINT64_C(0x3fe6a09e667f3bcd);
    int exponent = (int)(bits >> 52) - 1023;
    bits = (bits & UINT64_C(0x000fffffffffffff)) + UINT64_C(0x3fe6a09e667f3bcd);
    memcpy(&x, &bits, sizeof x);
    double s = (x - 1) / (x + 1), z = s * s, z2 = z * z, z4 = z2 * z2;
    double low = (2 + z * (2. / 3)) + z2 * (2. / 5 + z * (2. / 7));
    double high = (2. / 9 + z * (2. / 11)) + z2 * (2. / 13 + z * (2. / 15)) + z4 * (2. / 17);
    return exponent * 0.6931471805599453 + s * (low + z4 * high);
}

#endif
