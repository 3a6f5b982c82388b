// Sherpa's model and processes, written as the lines of a BLHA order.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include "ATOOLS/Org/Exception.H"
#include "ATOOLS/Org/Run_Parameter.H"
#include "ATOOLS/Org/Scoped_Settings.H"
#include "MODEL/Main/Model_Base.H"

namespace GOLEM {

using ATOOLS::Flavour;
using ATOOLS::Flavour_Vector;

// One amplitude. `strong` and `weak` are the powers of alpha_s and alpha in its Born, or ANY.
struct Request {
    enum { ANY = -1 };
    Flavour_Vector legs;
    size_t incoming;
    int strong, weak;
    std::string type, correction;
    std::map<std::string, double> others;  // the powers of a UFO model's own couplings

    std::string process(bool by_name) const {
        std::ostringstream text;
        for (size_t i = 0; i < legs.size(); i++) {
            text << (i == incoming ? " -> " : i ? " " : "");
            if (by_name) text << legs[i];
            else text << static_cast<long int>(legs[i]);
        }
        return text.str();
    }
};

[[noreturn]] inline void refuse(const std::string &reason) { THROW(fatal_error, "Golem: " + reason); }

// The block `GOLEM:` of the card.
struct Options {
    int digits;
    std::string audit, ufo;
    std::vector<std::string> order;

    Options() {
        auto block = ATOOLS::Settings::GetMainSettings()["GOLEM"];
        digits = block["DIGITS"].SetDefault(6).Get<int>();
        audit = block["AUDIT"].SetDefault("").Get<std::string>();
        ufo = block["UFO"].SetDefault("").Get<std::string>();
        order = block["ORDER"].SetDefault(std::vector<std::string>()).GetVector<std::string>();
    }
};

inline void write_number(std::ostream &order, const std::string &name, Complex value) {
    if (value.imag()) order << name << " " << value << "\n";
    else order << name << " " << value.real() << "\n";
}

// By default the Yukawa coupling in Sherpa's Born is in MSbar, at the mass of the Higgs boson or of the top quark. The
// loop must then be renormalised so too. Where no Born can hold one, closed loops keep the coupling on shell.
inline void write_yukawas(std::ostream &order, const Request &request) {
    const auto is_leg = [&](kf_code code) {
        return std::any_of(request.legs.begin(), request.legs.end(), [&](Flavour leg) { return leg.Kfcode() == code; });
    };
    const bool has_higgs = request.type == "Loop" && request.weak != 0 && (is_leg(kf_h0) || request.legs.size() > 5);
    const bool runs = has_higgs && request.correction == "QCD" && MODEL::s_model->ScalarNumber("YukawaScheme");
    double scale = 0;
    for (int code : {1, 2, 3, 4, 5, 6, 11, 13, 15}) {
        const Flavour fermion(code);
        double mass = fermion.Yuk();
        if (runs && mass && code <= 6 && is_leg(code)) {
            mass = MODEL::s_model->ScalarFunction("m" + fermion.IDName(), ATOOLS::sqr(Flavour(kf_h0).Mass()));
            scale = std::max(mass, Flavour(kf_h0).Mass());
        }
        if (mass != fermion.Mass()) write_number(order, "yuk(" + std::to_string(code) + ")", mass);
    }
    if (scale) order << "YukawaScheme MSbar\nYukawaScale " << scale << "\n";
}

inline void write_particles(std::ostream &order) {
    std::ostringstream massive, excluded;
    for (int code : {1, 2, 3, 4, 5, 6, 11, 12, 13, 14, 15, 16, 21, 22, 23, 24, 25}) {
        const Flavour particle(code);
        const std::string which = "(" + std::to_string(code) + ")";
        if (!particle.IsOn()) excluded << " " << code;
        if (particle.Mass()) massive << " " << code;
        if (particle.Mass() || code == 6 || code > 22) write_number(order, "mass" + which, particle.Mass());
        if (code == 6 || code > 22) write_number(order, "width" + which, particle.Width());
    }
    order << "MassiveParticles" << massive.str() << "\nExcludedParticles" << excluded.str() << "\n";
}

inline void write_width_scheme(std::ostream &order) {
    order << "WidthScheme " << (MODEL::s_model->ScalarNumber("WidthScheme") ? "ComplexMass" : "FixedWidth") << "\n";
}

inline void write_couplings(std::ostream &order) {
    MODEL::Model_Base &model = *MODEL::s_model;
    write_width_scheme(order);
    write_number(order, "alpha", model.ScalarConstant("alpha_QED"));
    write_number(order, "sin_th_2", model.ComplexConstant("csin2_thetaW"));
    for (int up = 0; up < 3; up++)
        for (int down = 0; down < 3; down++)
            write_number(order, "VV" + std::to_string(10 * up + down + 11),
                         model.ComplexConstant("CKM_" + std::to_string(up) + "_" + std::to_string(down)));
}

// What alpha means, which only an electroweak correction has to know.
inline std::string electroweak_scheme() {
    const std::string scheme = ATOOLS::rpa->gen.Variable("EW_REN_SCHEME");
    if (scheme == "Gmu") return "alphaGF";
    if (scheme == "alpha0" || scheme == "alphamZ") return scheme;
    refuse("electroweak corrections need EW_REN_SCHEME: Gmu, alpha0 or alphamZ, not " + scheme);
}

// A card can make light fermions massless whatever the model's parameters say.
inline void write_ufo(std::ostream &order, const std::string &folder) {
    order << "UFOModel " << folder << "\n";
    write_width_scheme(order);
    for (const auto &constant : MODEL::s_model->ScalarConstants())
        if (std::isfinite(constant.second)) write_number(order, "HostParameter " + constant.first, constant.second);
    for (int code : {1, 2, 3, 4, 5, 11, 13, 15})
        if (!Flavour(code).Mass()) order << "mass(" << code << ") 0\n";
}

inline void write_model(std::ostream &order, const Request &request, const Options &options) {
    const std::string name = MODEL::s_model->Name();
    if (!options.ufo.empty()) return write_ufo(order, options.ufo);
    if (name != "SM" && name != "HEFT")
        refuse("the model " + name + " is not built in; name its UFO folder in the card, as GOLEM: {UFO: folder}");
    order << "Model " << (name == "SM" ? "SM" : "heft") << "\n";
    write_particles(order);
    write_yukawas(order, request);
    write_couplings(order);
}

inline std::string order_for(const Request &request, const Options &options) {
    std::ostringstream order;
    order.precision(17);
    order << "InterfaceVersion BLHA2\nAccuracyTarget 1e-" << options.digits << "\n";
    if (!options.audit.empty()) order << "AuditFolder " << options.audit << "\n";
    write_model(order, request, options);
    order << "AmplitudeType " << request.type << "\nCorrectionType " << request.correction << "\n";
    if (request.correction == "EW") order << "EWScheme " << electroweak_scheme() << "\n";
    if (request.strong != Request::ANY) order << "CouplingPower QCD " << request.strong << "\n";
    if (request.weak != Request::ANY) order << "CouplingPower QED " << request.weak << "\n";
    for (const auto &other : request.others) order << "CouplingPower " << other.first << " " << other.second << "\n";
    for (const std::string &line : options.order) order << line << "\n";
    order << request.process(false) << "\n";
    return order.str();
}

}  // namespace GOLEM
