/* Kobzar's method as published (bisection, 50 midpoints), as a yardstick for the benchmark.
   With -O3 -march=native -ffast-math the midpoint loop vectorises on libmvec's log. */
#include <math.h>

static const double REATTACHMENT = 6.6, COEFFICIENT = 7.633, EXPONENT = 1.263;

static double p_b(double x) {
    return (((-0.0260744 * x + 0.126295) * x - 0.34225) * x - 0.20304) * x + 0.3185;
}

static double roughness(double p_h, double h_b, double h_L, double Re) {
    double h = h_L / 2, p = p_h * h, b = h / h_b, phi = b / p;
    double D_t = 2 * h * phi + sqrt(1 - 4 * h * h * phi * (1 - phi)) - 2 * h;
    double Re_e = Re, h_e = h, D_e = 1;
    for (int pass = 0; pass < 20; pass++) {
        double t = (1 + 0.15 * (1 - exp(-Re_e / 1e6))) / REATTACHMENT, last = Re_e;
        h_e = (p - b) * t / (1 + t);
        if (h_e <= h) {
            D_e = sqrt(D_t * D_t + 2 * h_e * (1 - phi) * (D_t + 2 * h_e / 3));
        } else {
            double w = h * (1 + 1 / t);
            h_e = h;
            D_e = sqrt(D_t * D_t
                       + 4 / p * (D_t * h * (p - b - w / 2) + h * h * (p - b - 2 * w / 3)));
        }
        Re_e = Re / D_e;
        if (fabs(Re_e - last) < 1e-7 * Re_e) break;
    }
    double smooth = Re_e <= 1e5 ? 0.3164 * pow(Re_e, -0.25) : 0.0032 + 0.221 * pow(Re_e, -0.237);
    double y = log10(Re_e);
    double A = ((((-0.000109577 * y + 0.00243975) * y - 0.0179009) * y + 0.018932) * y - 0.57653)
               * y + 0.8236;
    double zeta_c = 32 * pow(7.8 * pow(10, -A) / Re_e, 2) - smooth;
    double outer = p_b(fabs(log10(zeta_c) - 0.8)), D_r = D_t + 2 * h_e;
    double low = zeta_c, high = 10;
    for (int pass = 0; pass < 50; pass++) {
        double zeta = (low + high) / 2, x = log10(zeta / zeta_c);
        double delta = x >= 1.2
            ? p_b(fabs(log10(zeta) - 2))
            : A + (outer - A) * (((-0.5451 * x + 1.2366) * x + 0.1321) * x + 0.0052);
        double Z = sqrt((smooth + zeta) / 8) * Re_e;
        double omega = 0.39 * Z * h_e / (D_r * (1 + 0.39 * (Z * pow(10, delta) / 2 - 7.8)));
        double sum = 0;
        for (int i = 0; i < 50; i++) {
            double tau = (i + 0.5) / 50, u = log(1 + omega * tau) / 0.39;
            sum += (D_r - 2 * h_e * tau) * u * u;
        }
        double K = (smooth + zeta) * h_e / (2 * p * D_e) * pow(D_e / D_r, 4) * sum / 50;
        double excess = zeta / (COEFFICIENT * pow(K, EXPONENT)) - 1;
        if (fabs(excess) < 1e-5)
            return sqrt(8 * pow(D_e, 5) / (smooth + zeta)) + 2.5 * log(h_L) + 3.75;
        if (excess > 0) high = zeta; else low = zeta;
    }
    return 0; /* no root, as the report prints it */
}

void kobzar(long count, const double *p_h, const double *h_b, const double *h_L,
            const double *Re, double *R) {
    for (long i = 0; i < count; i++) R[i] = roughness(p_h[i], h_b[i], h_L[i], Re[i]);
}
