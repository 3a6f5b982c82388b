// libSherpaGolem: what Sherpa 3 loads for `Loop_Generator: Golem`.

#include <set>
#include <tuple>

#include "ATOOLS/Org/Message.H"
#include "EXTRA_XS/Main/ME2_Base.H"
#include "PDF/Main/PDF_Base.H"
#include "PHASIC++/Process/External_ME_Args.H"
#include "PHASIC++/Process/ME_Generator_Base.H"
#include "PHASIC++/Process/Process_Info.H"
#include "PHASIC++/Process/Virtual_ME2_Base.H"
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

Request request_for(const PHASIC::Process_Info &info) {
    check_plain(info.m_ii);
    check_plain(info.m_fi);
    if (!info.m_nodecs.empty()) refuse("`No_Decay` is not served");
    const std::vector<double> &added = info.m_fi.m_nlocpl;
    if (added[0] + added[1] != 1 || added[0] * added[1] != 0) refuse("NLO_Order must be {QCD: 1, EW: 0} or the reverse");
    const int strong = power(info.m_maxcpl[0] - added[0]), weak = power(info.m_maxcpl[1] - added[1]);
    if (strong != Request::ANY && weak != Request::ANY && info.m_mincpl[0] != info.m_maxcpl[0])
        refuse("the Born has several orders; give each its own process, with `Order`");
    return {info.ExtractFlavours(), info.m_ii.NExternal(), strong, weak, "Loop", added[0] ? "QCD" : "EW"};
}

// The loop over its Born and over the coupling / 2 pi, in the 't Hooft-Veltman scheme. Sherpa supplies its own Born.
class Virtual : public PHASIC::Virtual_ME2_Base {
  public:
    explicit Virtual(const PHASIC::Process_Info &info)
        : Virtual_ME2_Base(info, info.ExtractFlavours()), m_request(request_for(info)) {
        // Most flavours are never called. One of each kind is ordered now, so that a refusal comes before any work.
        static std::set<std::tuple<size_t, int, std::string>> tried;
        if (tried.emplace(m_flavs.size(), m_request.strong, m_request.correction).second) amplitude();
    }

    // Proportional Borns do not make proportional loops. Equal amplitudes are evaluated once all the same.
    bool IsMappableTo(const PHASIC::Process_Info &) override { return false; }

    void Calc(const ATOOLS::Vec4D_Vector &momenta) override {
        const Values &values = amplitude().at(momenta, std::sqrt(m_mur2), AlphaQCD());
        const double coupling = m_request.correction == "QCD" ? AlphaQCD() : MODEL::s_model->ScalarConstant("alpha_QED");
        const double factor = values.born ? 2 * M_PI / (coupling * values.born) : 0;
        m_born = values.born;
        m_res.IR2() = factor * values.double_pole;
        m_res.IR() = factor * values.single_pole;
        m_res.Finite() = factor * values.finite;
    }

  private:
    const Request m_request;
    Amplitude *p_amplitude = nullptr;

    Amplitude &amplitude() { return *(p_amplitude ? p_amplitude : p_amplitude = Amplitude::of(m_request)); }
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
        return m_amplitude.at(momenta, any_scale, AlphaQCD()).finite * CouplingFactor(0, m_oew);
    }

    static Loop_Induced *find(const PHASIC::External_ME_Args &arguments) {
        const int strong = power(arguments.m_orders[0]), weak = power(arguments.m_orders[1]);
        if (strong == Request::ANY || weak == Request::ANY)
            refuse("a loop-induced process needs both powers of its squared amplitude, as in Order: {QCD: 2, EW: 2}");
        const Request request = {arguments.Flavours(), arguments.m_inflavs.size(), strong, weak, "LoopInduced", "QCD"};
        if (strong + weak != static_cast<int>(request.legs.size())) return nullptr;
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
