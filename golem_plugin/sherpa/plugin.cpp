// libSherpaGolem: what Sherpa 3 loads for `Loop_Generator: Golem`.

#include <memory>
#include <set>
#include <tuple>

#include "ATOOLS/Org/Message.H"
#include "EXTRA_XS/Main/ME2_Base.H"
#include "PDF/Main/PDF_Base.H"
#include "PHASIC++/Process/External_ME_Args.H"
#include "PHASIC++/Process/ME_Generator_Base.H"
#include "PHASIC++/Process/Process_Info.H"
#include "PHASIC++/Process/Virtual_ME2_Base.H"
#include "electroweak.hpp"
#include "library.hpp"

namespace GOLEM {

const char *const NAME = "Golem";

// Sherpa writes 99 for the order `Any`.
int power(double order) { return order < 90 ? static_cast<int>(std::lround(order)) : Request::ANY; }

void check_plain(const PHASIC::Subprocess_Info &side) {
    for (const PHASIC::Subprocess_Info &leg : side.m_ps) {
        if (!leg.m_ps.empty()) refuse("`Decay` and `DecayOS` are not served; name the final state, or use HARD_DECAYS");
        if (!leg.m_pol.empty()) refuse("polarised legs are not served");
    }
}

// Sherpa's model has no list of its coupling orders, so their names are taken from the card.
std::map<std::string, double> own_powers(const std::vector<double> &least, const std::vector<double> &most) {
    std::map<std::string, double> powers;
    if (most.size() <= 2) return powers;
    for (auto &item : ATOOLS::Settings::GetMainSettings()["PROCESSES"].GetItems())
        for (const std::string &process : item.GetKeys())
            for (const std::string &name : item[process]["Order"].GetKeys()) {
                const size_t index = MODEL::s_model->IndexOfOrderKey(name);
                if (index >= 2 && index < most.size() && power(most[index]) != Request::ANY) powers[name] = most[index];
            }
    size_t limited = 0;
    for (size_t i = 2; i < most.size(); i++) limited += power(most[i]) != Request::ANY || least[i] > 0;
    if (limited != powers.size()) refuse("give the powers of the model's own couplings with `Order`, or leave them out");
    return powers;
}

Request request_for(const PHASIC::Process_Info &info) {
    check_plain(info.m_ii);
    check_plain(info.m_fi);
    if (!info.m_nodecs.empty()) refuse("`No_Decay` is not served");
    const std::vector<double> &added = info.m_fi.m_nlocpl;
    if (added[0] + added[1] != 1 || added[0] * added[1] != 0) refuse("NLO_Order must be {QCD: 1, EW: 0} or the reverse");
    const int strong = power(info.m_maxcpl[0] - added[0]), weak = power(info.m_maxcpl[1] - added[1]);
    if (strong != Request::ANY && weak != Request::ANY && info.m_mincpl[0] != info.m_maxcpl[0])
        refuse("the Born has several orders; give each its own process, with `Order`");
    for (size_t i = 2; i < info.m_maxacpl.size(); i++)
        if (power(info.m_maxacpl[i]) != Request::ANY) refuse("`Amplitude_Order` is not served; use `Order`");
    const auto others = own_powers(info.m_mincpl, info.m_maxcpl);
    Request request = {info.ExtractFlavours(), info.m_ii.NExternal(), strong, weak, "Loop", added[0] ? "QCD" : "EW", others};
    if (MODEL::s_model->Name() == "HEFT") {  // the 1 / v^2 of its coupling counts as one alpha here
        request.weak = weak == Request::ANY || others.empty() ? Request::ANY : weak + power(others.begin()->second);
        request.others.clear();
    }
    return request;
}

// The loop over its Born and over the coupling / 2 pi, in the 't Hooft-Veltman scheme. Sherpa supplies its own Born.
class Virtual : public PHASIC::Virtual_ME2_Base {
  public:
    explicit Virtual(const PHASIC::Process_Info &info)
        : Virtual_ME2_Base(info, info.ExtractFlavours()), m_request(request_for(info)),
          m_associated(info.m_fi.m_asscontribs) {
        for (int bits = m_associated; bits; bits >>= 1) m_asscontribs.push_back(0);
        // Most flavours are never called. One of each kind is ordered now, so that a refusal comes before any work.
        static std::set<std::tuple<size_t, int, std::string>> tried;
        if (tried.empty()) check_widths();
        if (tried.empty() && (m_request.correction == "EW" || m_associated)) check_mapping();
        if (tried.emplace(m_flavs.size(), m_request.strong, m_request.correction).second) loop();
    }

    // Proportional Borns do not make proportional loops. Equal amplitudes are evaluated once all the same.
    bool IsMappableTo(const PHASIC::Process_Info &) override { return false; }

    // Called by whatever adds integrated dipoles of its own, and so not by `KFACTOR: EWVirt`.
    // Beside gluon dipoles Sherpa multiplies the loop by alpha_s in place of alpha, and does not say when it has them.
    void SetPoleCheck(const int) override {
        if (m_request.correction == "EW" && m_request.strong != 0)
            refuse("fixed-order electroweak corrections are served for a Born with no alpha_s; use KFACTOR: EWVirt");
        m_is_subtracted = true;
    }

    void Calc(const ATOOLS::Vec4D_Vector &momenta) override {
        const bool is_strong = m_request.correction == "QCD";
        const double unit = (is_strong ? AlphaQCD() : MODEL::s_model->ScalarConstant("alpha_QED")) / (2 * M_PI);
        if (!is_strong && !m_is_subtracted) {
            m_res.Finite() = approximation().correction(momenta, m_mur2, AlphaQCD()) / unit;
            m_born = approximation().born ? approximation().born : 1;  // the K factor divides by it
            return;
        }
        const std::vector<double> &values = loop().at(momenta, std::sqrt(m_mur2), AlphaQCD());
        m_born = values[BORN];
        const double factor = m_born ? 1 / (unit * m_born) : 0;
        m_res.IR2() = factor * values[DOUBLE_POLE];
        m_res.IR() = factor * values[SINGLE_POLE];
        m_res.Finite() = factor * values[FINITE];
        for (size_t i = 0; i < m_asscontribs.size(); i++)
            m_asscontribs[i] = m_calcass && m_born && (m_associated >> i & 1) ? associated(i, momenta) / unit : 0;
    }

  private:
    const Request m_request;
    const int m_associated;  // the bits of `Associated_Contributions`: EW, LO1, LO2, ...
    bool m_is_subtracted = false;
    Amplitude *p_loop = nullptr;
    std::unique_ptr<Electroweak_Approximation> p_approximation;
    std::map<int, Amplitude *> m_subleading_borns;

    void check_widths() const {
        for (const Flavour &leg : m_flavs)
            if (leg.Strong() && leg.Mass() && leg.Width() && !leg.IsAnti())
                msg_Error() << "\nGolem: warning: " << leg << " is a leg and has a width. Sherpa's real emission then "
                            << "misses its dipoles, and the cross section is wrong. Set PARTICLE_DATA: {" << leg.Kfcode()
                            << ": {Width: 0}}.\n";
    }

    static void check_mapping() {
        ATOOLS::Settings &card = ATOOLS::Settings::GetMainSettings();
        if (card["KFACTOR_ALLOW_MAPPING"].SetDefault(true).Get<bool>() || card["AMEGIC"]["ALLOW_MAPPING"].SetDefault(1).Get<int>())
            msg_Error() << "\nGolem: warning: Sherpa may give flavours with like Borns one electroweak correction, "
                        << "although theirs differ. Set KFACTOR_ALLOW_MAPPING: false and AMEGIC: {ALLOW_MAPPING: 0}.\n";
    }

    Amplitude &loop() {
        if (!p_loop) p_loop = Amplitude::of(m_request);
        return *p_loop;
    }

    Electroweak_Approximation &approximation() {
        if (!p_approximation) p_approximation.reset(new Electroweak_Approximation(m_request));
        return *p_approximation;
    }

    // Over the Born.
    double associated(int i, const ATOOLS::Vec4D_Vector &momenta) {
        if (i == 0) return approximation().correction(momenta, m_mur2, AlphaQCD());
        if (m_request.strong != Request::ANY && i > m_request.strong) return 0;
        if (!m_subleading_borns.count(i)) m_subleading_borns[i] = Amplitude::of(subleading(m_request, "Tree", i));
        return m_subleading_borns[i] ? m_subleading_borns[i]->at(momenta, 1, AlphaQCD())[BORN] / m_born : 0;
    }
};

// A squared loop, which Sherpa takes for a Born.
class Loop_Induced : public EXTRAXS::ME2_Base {
  public:
    Loop_Induced(const PHASIC::External_ME_Args &arguments, const Request &request, Amplitude &amplitude)
        : ME2_Base(arguments), m_amplitude(amplitude) {
        m_oqcd = request.strong;
        m_oew = request.weak;
    }

    double operator()(const ATOOLS::Vec4D_Vector &momenta) override {
        const double any_scale = (momenta[0] + momenta[1]).Mass();
        return m_amplitude.at(momenta, any_scale, AlphaQCD())[FINITE] * CouplingFactor(0, m_oew);
    }

    static Loop_Induced *find(const PHASIC::External_ME_Args &arguments) {
        const int strong = power(arguments.m_orders[0]), weak = power(arguments.m_orders[1]);
        const bool has_powers = strong != Request::ANY && weak != Request::ANY;
        if (!has_powers && arguments.m_source != NAME) return nullptr;
        if (!has_powers)
            refuse("a loop-induced process needs both powers of its squared amplitude, as in Order: {QCD: 2, EW: 2}");
        const Flavour_Vector legs = arguments.Flavours();
        if (MODEL::s_model->Name() == "SM" && strong + weak != static_cast<int>(legs.size())) return nullptr;
        const auto others = own_powers(arguments.m_orders, arguments.m_orders);
        const Request request = {legs, arguments.m_inflavs.size(), strong, weak, "LoopInduced", "QCD", others};
        Amplitude *amplitude = Amplitude::of(request);
        return amplitude ? new Loop_Induced(arguments, request, *amplitude) : nullptr;
    }

  private:
    Amplitude &m_amplitude;
};

// It makes no process. Sherpa looks for a generator of the plugin's name, and shows it the beams.
class Generator : public PHASIC::ME_Generator_Base {
  public:
    Generator() : ME_Generator_Base(NAME) {}

    bool Initialize(MODEL::Model_Base *const, BEAM::Beam_Spectra_Handler *const, PDF::ISR_Handler *const isr,
                    YFS::YFS_Handler *const) override {
        msg_Info() << "One-loop amplitudes from golem-plugin " GOLEM_VERSION ".\n";
        ATOOLS::rpa->gen.AddCitation(1, "The one-loop reduction of golem-plugin is that of hep-ph/0504267.");
        if (isr && isr->PDF(0)) check_flavours(isr->PDF(0)->ASInfo().m_nf);
        return true;
    }
    PHASIC::Process_Base *InitializeProcess(const PHASIC::Process_Info &, bool) override { return nullptr; }
    int PerformTests() override { return 1; }
    bool NewLibraries() override { return false; }

  private:
    static void check_flavours(int in_pdf) {
        const int light = Flavour(kf_quark).Size() / 2;
        const auto terms = ATOOLS::Settings::GetMainSettings()["NLO_NF_CONVERSION_TERMS"].SetDefault("None");
        if (in_pdf > light && ATOOLS::Scoped_Settings(terms).UseNoneReplacements().Get<std::string>() == "None")
            msg_Error() << "Golem: the loops have " << light << " flavours in alpha_s, and the PDF has " << in_pdf
                        << ". Choose another PDF, or set NLO_NF_CONVERSION_TERMS: On.\n";
    }
};

}  // namespace GOLEM

using namespace PHASIC;

DECLARE_VIRTUALME2_GETTER(GOLEM::Virtual, "Golem_Virtual")
Virtual_ME2_Base *ATOOLS::Getter<Virtual_ME2_Base, Process_Info, GOLEM::Virtual>::operator()(
    const Process_Info &info) const {
    const bool is_ours = info.m_loopgenerator == GOLEM::NAME && (info.m_fi.m_nlotype & ATOOLS::nlo_type::loop);
    return is_ours ? new GOLEM::Virtual(info) : nullptr;
}

// The generator `External` names no source.
DECLARE_TREEME2_GETTER(GOLEM::Loop_Induced, "Golem_Loop_Induced")
Tree_ME2_Base *ATOOLS::Getter<Tree_ME2_Base, External_ME_Args, GOLEM::Loop_Induced>::operator()(
    const External_ME_Args &arguments) const {
    const bool is_ours = arguments.m_source == GOLEM::NAME || arguments.m_source.empty();
    return is_ours ? GOLEM::Loop_Induced::find(arguments) : nullptr;
}

DECLARE_GETTER(GOLEM::Generator, "Golem", ME_Generator_Base, ME_Generator_Key);
ME_Generator_Base *ATOOLS::Getter<ME_Generator_Base, ME_Generator_Key, GOLEM::Generator>::operator()(
    const ME_Generator_Key &) const {
    return new GOLEM::Generator();
}
void ATOOLS::Getter<ME_Generator_Base, ME_Generator_Key, GOLEM::Generator>::PrintInfo(std::ostream &stream,
                                                                                      const size_t) const {
    stream << "One-loop amplitudes from golem-plugin";
}
