// The integrated dipoles that make a virtual correction finite, for Sherpa's electroweak virtual approximation.
// Catani, Dittmaier, Seymour and Trocsanyi, hep-ph/0201036, section 6.2, with kappa = 2/3 and no heavy-quark splitting.
#pragma once

#include <cmath>

#include "ATOOLS/Math/MathTools.H"

namespace GOLEM {

// double_pole / eps^2 + single_pole / eps + finite, in units of (4 pi)^eps / Gamma(1 - eps).
struct Laurent {
    double double_pole, single_pole, finite;

    void add(double factor, const Laurent &other) {
        double_pole += factor * other.double_pole;
        single_pole += factor * other.single_pole;
        finite += factor * other.finite;
    }
};

// A leg's constants gamma and K, over its squared charge. A W radiates as a massive fermion does.
struct Emitter {
    double mass, gamma, k;

    static Emitter fermion(double mass) { return {mass, 1.5, 3.5 - M_PI * M_PI / 6}; }
    static Emitter gluon(int flavours) { return {0, (33.0 - 2 * flavours) / 18, (67 - 10.0 * flavours / 3) / 18 - M_PI * M_PI / 6}; }
};

// The emitter j and the spectator k, with s = 2 pj.pk.
class Dipole {
  public:
    Dipole(const Emitter &j, double mk, double s) : j(j), mj(j.mass), mk(mk), s(s), q2(s + mj * mj + mk * mk) {
        if (!mj || !mk) return;
        const double product = ATOOLS::sqr(2 * mj * mk / s);
        v = std::sqrt(1 - product);
        const double one_minus_v = product / (1 + v);
        const auto rho2 = [&](double m) { return (one_minus_v + 2 * m * m / s) / (1 + v + 2 * m * m / s); };
        rho2_j = rho2(mj), rho2_k = rho2(mk), log_rho = std::log(one_minus_v / (1 + v)) / 2;
    }

    // The insertion operator is -(coupling / 2 pi) times the sum of these over j and k, each with its Tj.Tk.
    Laurent integral(double mu2) const {
        const Laurent v = singular();
        const double l = std::log(mu2 / s);
        Laurent sum = {v.double_pole, v.single_pole + l * v.double_pole,
                       v.finite + l * v.single_pole + l * l / 2 * v.double_pole};
        sum.finite += regular() - PI2 / 3 + j.gamma * (l + 1) + j.k;
        sum.add(1, mj ? Laurent{0, 1, std::log(mj * mj / mu2) / 2 - 2} : Laurent{0, j.gamma, 0});
        return sum;
    }

  private:
    static constexpr double PI2 = M_PI * M_PI;
    const Emitter j;
    const double mj, mk, s, q2;
    double v = 1, rho2_j = 0, rho2_k = 0, log_rho = 0;

    Laurent singular() const {
        using std::log;
        if (mj && mk) {
            const double squares = ATOOLS::sqr(log(rho2_j)) + ATOOLS::sqr(log(rho2_k));
            return {0, log_rho / v, (log_rho * log(q2 / s) - squares / 4 - PI2 / 6) / v};
        }
        if (!mj && !mk) return {1, 0, 0};
        const double m2 = ATOOLS::sqr(mj + mk), l = log(m2 / s);
        return {0.5, l / 2, -l * l / 4 - PI2 / 12 - (l + log(m2 / q2)) * log(s / q2) / 2};
    }

    double regular() const {
        using ATOOLS::DiLog;
        using std::log;
        const double q = std::sqrt(q2), l = log(s / q2);
        if (!mj && !mk) return 0;
        if (!mj) return j.gamma * (l - 2 * log((q - mk) / q) - 2 * mk / (q + mk)) + PI2 / 6 - DiLog(s / q2);
        if (!mk) return (j.gamma - 2) * l + PI2 / 6 - DiLog(s / q2) - mj * mj / s * log(mj * mj / q2);
        const double rho2 = std::exp(2 * log_rho), rest = q - mk;
        const double eikonal = 2 * log_rho * log(1 + rho2) + 2 * DiLog(rho2) - DiLog(1 - rho2_j) - DiLog(1 - rho2_k) - PI2 / 6;
        const double logarithms = log(rest / q) - 2 * log((rest * rest - mj * mj) / q2) - 2 * mj * mj / s * log(mj / rest);
        return j.gamma * l + eikonal / v + logarithms - mk / rest + 2 * mk * (2 * mk - q) / s + PI2 / 2;
    }
};

}  // namespace GOLEM
