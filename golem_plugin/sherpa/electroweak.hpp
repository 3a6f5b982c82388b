// Sherpa's electroweak virtual approximation (arXiv:1511.08692): the loop with its integrated dipoles.
#pragma once

#include "dipoles.hpp"
#include "library.hpp"

namespace GOLEM {

// The same legs with `steps` powers of alpha in place of as many of alpha_s.
inline Request subleading(Request request, const std::string &type, int steps) {
    if (request.strong == Request::ANY) refuse("electroweak corrections need the Born's powers, with `Order`");
    request.type = type;
    request.correction = "QCD";
    request.strong -= steps;
    request.weak += request.weak == Request::ANY ? 0 : steps;
    return request;
}

class Electroweak_Approximation {
  public:
    explicit Electroweak_Approximation(Request request) : m_legs(request.legs), m_incoming(request.incoming) {
        request.correction = "EW";
        m_name = request.process(true);
        p_loop = Amplitude::of(request);
        if (request.strong != 0) p_interference = Amplitude::of(subleading(request, "ccTree", 1));
    }

    // Over the Born.
    double correction(const ATOOLS::Vec4D_Vector &p, double mu2, double alpha_s) {
        const std::vector<double> &loop = p_loop->at(p, std::sqrt(mu2), alpha_s);
        born = loop[BORN];
        if (!born) return 0;
        const double alpha = MODEL::s_model->ScalarConstant("alpha_QED");
        const std::vector<double> *colour = p_interference ? &p_interference->at(p, 1, alpha_s) : nullptr;
        Laurent sum = {loop[DOUBLE_POLE], loop[SINGLE_POLE], loop[FINITE]};
        for (size_t j = 0; j < m_legs.size(); j++)
            for (size_t k = 0; k < m_legs.size(); k++) {
                if (j == k) continue;
                const size_t pair = std::min(j, k) + std::max(j, k) * (std::max(j, k) - 1) / 2;
                const double strength = alpha * charge(j) * charge(k) * born + (colour ? alpha_s * (*colour)[pair] : 0);
                if (strength) sum.add(-strength / (2 * M_PI), dipole(p, j, k).integral(mu2));
            }
        check_poles(sum, alpha * born + std::abs(loop[SINGLE_POLE]));
        return sum.finite / born;
    }

    double born = 0;

  private:
    const Flavour_Vector m_legs;
    const size_t m_incoming;
    std::string m_name;
    Amplitude *p_loop, *p_interference = nullptr;  // gluons radiate from the Born's interference with one alpha more
    bool m_is_checked = false;

    double charge(size_t leg) const { return (leg < m_incoming ? -1 : 1) * m_legs[leg].Charge(); }

    Dipole dipole(const ATOOLS::Vec4D_Vector &p, size_t j, size_t k) const {
        const int flavours = Flavour(kf_quark).Size() / 2;
        const Emitter emitter = m_legs[j].IsGluon() ? Emitter::gluon(flavours) : Emitter::fermion(m_legs[j].Mass());
        return Dipole(emitter, m_legs[k].Mass(), 2 * p[j] * p[k]);
    }

    // At the first point only: at later ones the library checks the loop's own poles.
    void check_poles(const Laurent &sum, double size) {
        if (!m_is_checked && std::abs(sum.double_pole) + std::abs(sum.single_pole) > 1e-4 * size)
            refuse("the electroweak virtual approximation of " + m_name + " keeps a pole; a photon among the legs "
                   "needs EW_SCHEME: alpha0");
        m_is_checked = true;
    }
};

}  // namespace GOLEM
