// Amplitudes from the BLHA library that lies beside the plugin. build.py defines GOLEM_LIBRARY, its file name.
#pragma once

#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <map>
#include <numeric>

#include "ATOOLS/Math/Vector.H"
#include "order.hpp"

namespace GOLEM {

// An empty file that is removed with this object.
struct Temporary_File {
    std::string path;

    Temporary_File() {
        const char *folder = std::getenv("TMPDIR");
        path = std::string(folder && *folder ? folder : "/tmp") + "/golem-XXXXXX";
        const int file = mkstemp(&path[0]);
        if (file < 0) refuse("cannot write " + path + "; name another folder in TMPDIR");
        close(file);
    }
    Temporary_File(const Temporary_File &) = delete;
    ~Temporary_File() { unlink(path.c_str()); }
};

// Loaded privately, since the other loop providers that Sherpa may hold have functions of the same names.
class Library {
  public:
    enum { NO_AMPLITUDE = 0 };
    void (*evaluate)(int label, const double *p, double mu, const double *alpha_s, double *result);

    static Library &instance() {
        static Library library;
        return library;
    }

    // Equal amplitudes get the same label.
    int label_for(const Request &request) {
        const Temporary_File order, contract;
        std::ofstream(order.path) << "AnswerFile " << contract.path << "\n" << order_for(request, m_options);
        int status = 0;
        m_start(order.path.c_str(), &status);
        const std::string failure = "cannot serve " + request.process(true) + ": ";
        if (status != 1) refuse(failure + "see the message above");

        std::ifstream answers(contract.path);
        std::string line, last;
        while (std::getline(answers, line)) {
            const size_t bar = line.find(" | Error: ");
            if (bar == std::string::npos) last = line;
            else if (line.find(" -> ") < bar) refuse(failure + line.substr(bar + 10));
            else refuse(failure + "'" + line.substr(0, bar) + "': " + line.substr(bar + 10));
        }
        return std::atoi(last.substr(last.rfind(' ')).c_str());
    }

  private:
    const Options m_options;
    void (*m_start)(const char *order, int *status);

    Library() {
        Dl_info plugin;
        dladdr(reinterpret_cast<void *>(&instance), &plugin);
        const std::string own = plugin.dli_fname;
        void *handle = dlopen((own.substr(0, own.rfind('/') + 1) + GOLEM_LIBRARY).c_str(), RTLD_NOW | RTLD_LOCAL);
        if (!handle) refuse(std::string(dlerror()) + "; run `golem sherpa build` again");
        m_start = reinterpret_cast<decltype(m_start)>(dlsym(handle, "OLP_Start"));
        evaluate = reinterpret_cast<decltype(evaluate)>(dlsym(handle, "OLP_EvalSubProcess"));
    }
};

// The places in a result. Values have all their couplings and averages.
enum { DOUBLE_POLE, SINGLE_POLE, FINITE, BORN };

// The amplitude of one label. It remembers its last point, at which Sherpa asks for each equivalent flavour in turn.
class Amplitude {
  public:
    // Null for a tree or a loop-induced amplitude that does not exist.
    static Amplitude *of(const Request &request) {
        static std::map<int, Amplitude> amplitudes;
        const int label = Library::instance().label_for(request);
        if (label == Library::NO_AMPLITUDE) return nullptr;
        return &amplitudes.emplace(label, Amplitude(label, request)).first->second;
    }

    // A point that has no value gives zeros.
    const std::vector<double> &at(const ATOOLS::Vec4D_Vector &momenta, double mu, double alpha_s) {
        if (!take_point(momenta, mu, alpha_s)) return m_values;
        Library::instance().evaluate(m_label, m_p.data(), mu, &alpha_s, m_values.data());
        m_calls++;
        if (!std::isfinite(std::accumulate(m_values.begin(), m_values.end(), 0.0))) give_up_point();
        return m_values;
    }

  private:
    enum { FEW_FAILURES = 10, CALLS_A_FAILURE = 1000 };
    int m_label;
    std::string m_name;
    std::vector<double> m_p, m_values;
    double m_mu = 0, m_alpha_s = 0;
    long m_calls = 0, m_failures = 0;

    Amplitude(int label, const Request &request) : m_label(label), m_name(request.process(true)) {
        for (const Flavour &leg : request.legs) m_p.insert(m_p.end(), {0, 0, 0, 0, leg.Mass()});
        m_values.resize(request.legs.size() * request.legs.size());
    }

    // Whether the point is another than the last.
    bool take_point(const ATOOLS::Vec4D_Vector &momenta, double mu, double alpha_s) {
        bool is_new = mu != m_mu || alpha_s != m_alpha_s;
        for (size_t leg = 0; leg < m_p.size() / 5; leg++)
            for (int i = 0; i < 4; i++) {
                is_new |= m_p[5 * leg + i] != momenta[leg][i];
                m_p[5 * leg + i] = momenta[leg][i];
            }
        m_mu = mu;
        m_alpha_s = alpha_s;
        return is_new;
    }

    // The library has said why. Many failures are a fault of the set-up, and would bias the cross section.
    void give_up_point() {
        m_values.assign(m_values.size(), 0);
        if (++m_failures > FEW_FAILURES + m_calls / CALLS_A_FAILURE)
            refuse(std::to_string(m_failures) + " of " + std::to_string(m_calls) + " points of " + m_name +
                   " have no value; see the messages above");
    }
};

}  // namespace GOLEM
