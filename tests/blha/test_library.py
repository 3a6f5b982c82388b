"""C and Fortran programs, linked to the library, against the reference amplitudes."""

import json
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose

from golem_hooks import Parameters, Plugins, Process
from golem_plugin import __version__
from golem_plugin.cli import main

HERE = Path(__file__).parent
UNTOUCHED = -777
LAURENT = ("double_pole", "single_pole", "finite", "born")
ALPHA = 1 / 132.2338


class Reference:
    """The first point of a reference file."""

    def __init__(self, name):
        data = json.loads((HERE.parent / "reference" / "amplitudes" / f"{name}.json").read_text())
        self.point, self.orders, self.pdg = data["points"][0], data["orders"], data["pdg"]
        self.process = Process.parse(data["process"])
        self.momenta, self.mu, self.born = np.array(self.point["momenta"]), self.point["mu"], self.point["born"]
        self.p = np.column_stack([self.momenta, [Parameters().mass(code) for code in self.pdg]]).ravel()
        self.laurent = np.array([self.point[key] for key in LAURENT])

    def order(self, *kinds):
        line = " ".join(map(str, [*self.pdg[:2], "->", *self.pdg[2:]]))
        powers = f"CouplingPower QCD {self.orders['alpha_s']}\nCouplingPower QED {self.orders['alpha']}\n"
        return powers + "".join(f"AmplitudeType {kind}\n{line}\n" for kind in kinds)

    @property
    def pairs(self):
        return [self.point["colour_correlated"][i][j] for j in range(len(self.pdg)) for i in range(j)]


class Reply(NamedTuple):
    status: int
    accuracy: float
    slots: list
    values: np.ndarray


def link(compiler, sources, library, folder, *flags):
    paths = [f"-I{library}", f"-L{library}", f"-Wl,-rpath,{library}", "-lgolem_blha", "-lm"]
    subprocess.run([compiler, *flags, *(HERE / s for s in sources), "-o", folder / "caller", *paths], check=True)
    return folder / "caller"


def signed(folder, order):
    (folder / "order.lh").write_text("AccuracyTarget 1e-10\n" + order)
    assert main(["blha", "sign", str(folder / "order.lh"), "--out", str(folder / "contract"), "--strict"]) == 0
    return folder / "contract"


class Generator:
    """The C program, called line by line."""

    def __init__(self, library, folder):
        self.folder, self.log = folder, folder / "stderr"
        program = link("cc", ["caller.c"], library, folder, "-Wall", "-Werror")
        with self.log.open("w") as log:
            self.child = subprocess.Popen(program, stdin=-1, stdout=-1, stderr=log, text=True, cwd=folder)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.child.communicate()
        assert self.child.returncode == 0 and "Traceback" not in self.log.read_text()

    def __call__(self, word, text="-", numbers=(), p=()):
        print(word, text, len(numbers), *numbers, len(p), *p, file=self.child.stdin, flush=True)
        mark, status, accuracy, *results = self.child.stdout.readline().split() or [self.log.read_text()]
        assert mark == "="
        results = np.array(results, float)
        written = np.flatnonzero(results != UNTOUCHED)
        return Reply(int(status), float(accuracy), (written - 1).tolist(), results[written])

    def start(self, order):
        assert self("start", signed(self.folder, order)).status == 1
        for name, value in {"alpha": ALPHA, "alphaS": 0.118, "mass(6)": 173.2}.items():
            assert self.set(name, value) == 1

    def set(self, name, value, imaginary=0):
        return self("set", name, (value, imaginary)).status

    def evaluate(self, label, reference):
        return self("blha2", numbers=(label, reference.mu), p=reference.p)


@pytest.fixture(scope="module")
def generator(built, tmp_path_factory):
    with Generator(built("gosam"), tmp_path_factory.mktemp("caller")) as running:
        yield running


def holds(reply, slots, values):
    assert reply.slots == list(slots)
    assert_allclose(reply.values, values, rtol=1e-9, atol=1e-11 * np.abs(values).max())


@pytest.mark.parametrize("name", ["uux_emep", "uux_ttx", "udx_veepg"])
def test_each_type_gives_the_reference_in_its_own_slots_only(generator, name):
    reference = Reference(name)
    generator.start(reference.order("Loop", "Tree", "ccTree"))
    loop = generator.evaluate(1, reference)
    holds(loop, range(4), reference.laurent)
    assert 0 < loop.accuracy <= 1e-10
    holds(generator.evaluate(2, reference), [3], [reference.born])
    holds(generator.evaluate(3, reference), range(len(reference.pairs)), reference.pairs)
    halved = generator("blha1", numbers=(1, reference.mu, 0.059), p=reference.p)
    holds(halved, range(4), reference.laurent / [2, 2, 2, 1] / 2 ** reference.orders["alpha_s"])


def test_a_loop_induced_process_gives_the_reference(generator):
    reference = Reference("gg_HH")
    generator.start("WidthScheme FixedWidth\n" + reference.order("LoopInduced"))
    holds(generator.evaluate(1, reference), [2], [reference.point["finite"]])


def test_averages_and_the_identical_particle_factor_can_be_undone(generator):
    reference = Reference("gg_gg")
    options = {
        "MatrixElementSquareType CHsummed": 64 * 4 * 2,
        "Extra HelAvgInitial yes": 64 * 2,
        "Extra ColAvgInitial yes": 2,
        "NJetSymmetrizeFinal Yes": 1,
    }
    generator.start("".join(f"{option}\n{reference.order('Tree')}" for option in options))
    for label, factor in enumerate(options.values(), start=1):
        holds(generator.evaluate(label, reference), [3], [factor * reference.born])


def test_dimensional_reduction_gives_the_known_drell_yan_constant(generator):
    """-7 + pi^2 at mu^2 = s, where 't Hooft-Veltman has -8 + pi^2; and CA/6 more for a gluon, nothing for a top."""
    drell_yan, jet, tops = map(Reference, ("uux_emep", "udx_veepg", "uux_ttx"))
    generator.start("IRregularisation DRED\n" + "".join(each.order("Loop") for each in (drell_yan, jet, tops)))
    drell_yan.mu, a = 2 * drell_yan.momenta[0, 0], 0.118 / (2 * np.pi)
    series = [*(a * 4 / 3 * np.array([-2, -3, np.pi**2 - 7])), 1]
    holds(generator.evaluate(1, drell_yan), range(4), drell_yan.born * np.array(series))
    holds(generator.evaluate(2, jet), range(4), jet.laurent + np.array([0, 0, a * jet.born * (4 / 3 + 1 / 2), 0]))
    holds(generator.evaluate(3, tops), range(4), tops.laurent + np.array([0, 0, a * tops.born * 4 / 3, 0]))


def test_stripped_couplings_give_what_sherpa_expects(generator):
    reference = Reference("udx_veepg")
    generator.start("OperationMode CouplingsStrippedOff\n" + reference.order("Loop"))
    values = generator("blha1", numbers=(1, reference.mu, 1.0), p=reference.p).values
    assert values[3] * (4 * np.pi * 0.118) * (4 * np.pi * ALPHA) ** 2 == pytest.approx(reference.born, rel=1e-10)
    assert values[2] / values[3] * 0.118 == pytest.approx(reference.laurent[2] / reference.born, rel=1e-9)


@pytest.mark.parametrize(("name", "gluon"), [("gg_ttx", 0), ("gg_ttx", 1), ("udx_veepg", 4)])
def test_helicity_flips_rebuild_any_spin_correlation_as_herwig_does(generator, name, gluon):
    reference = Reference(name)
    generator.start("WidthScheme ComplexMass\n" + reference.order("scTree", "sctree_polvect"))
    legs, p = len(reference.pdg), reference.momenta[gluon]
    reply = generator.evaluate(1, reference)
    assert reply.slots == list(range(2 * legs**2))
    flips = reply.values.view(complex).reshape(legs, legs)[:, gluon]
    eps = generator("polvec", p=[*p, 13, 3, 4, 12]).values.view(complex)
    vector = np.array([0, *np.cross(p[1:], [1, 2, 3])]) + 0.7 * p
    projection = (eps.conjugate() if gluon < 2 else eps) @ (vector * [1, -1, -1, -1])
    rebuilt = abs(projection) ** 2 * np.array(reference.point["colour_correlated"][gluon])
    rebuilt += 2 * (projection**2 * flips).real

    tree = Plugins().tree(reference.process, Parameters(alpha=ALPHA))
    expected = tree.spin_correlated(reference.momenta[None], gluon, vector[None], 0.118).spin[0]
    others = np.arange(legs) != gluon
    assert_allclose(rebuilt[others], expected[others], rtol=1e-9, atol=1e-12 * abs(expected).max())
    along = generator("along", numbers=(2, gluon + 1, *vector), p=reference.p)
    holds(along, range(legs), expected / (2 * abs(projection) ** 2))


def test_parameters_take_effect_and_say_so(generator):
    reference = Reference("uux_emep")
    generator.start(reference.order("Tree"))
    changed = Parameters(mZ=200, GZ=9, mW=170, GF=3e-6)
    for name, value in {"mass(24)": 170, "MASS(23)": 200, "Gf": 3e-6}.items():
        assert generator.set(name, value) == 1
    assert generator("option", "wZ=0.9D+01").status == 1
    born = Plugins().tree(reference.process, changed).born(reference.momenta[None], 0.118)
    holds(generator.evaluate(1, reference), [3], born)
    generator("print", "values")
    assert "mass(23) 200.0 0.0\n" in (generator.folder / "values").read_text()

    assert [generator.set(*call) for call in [("tanbeta", 5), ("mass(15)", 1.8), ("mass(4)", 0)]] == [2, 2, 1]
    assert [generator.set(*call) for call in [("mass(6)", -1), ("alphaS", "nan"), ("mZ", 91, 1)]] == [0, 0, 0]
    assert generator("option", "mZ").status == 0
    for name, value in {"mZ": 91.1876, "mW": 80.385, "wZ": 2.4952}.items():
        generator.set(name, value)


def test_mistakes_give_nan_and_a_message_and_the_next_call_works(generator):
    reference = Reference("uux_ttx")
    (generator.folder / "refused").write_text("CorrectionType QED | OK\n2 -2 -> 6 -6 | 1 1\n")
    assert [generator("start", name).status for name in ("nowhere", "refused", "caller")] == [0, 0, 0]
    assert generator.evaluate(1, reference)[1:3] == (1e10, [])

    generator.start(reference.order("Loop", "Tree"))
    assert generator.evaluate(9, reference)[1:3] == (1e10, [])
    generator.set("mass(6)", 172.5)
    replies = [generator.evaluate(1, reference), generator.evaluate(2, reference)]
    generator.set("mass(6)", 173.2)
    replies.append(generator("blha2", numbers=(1, -1.0), p=reference.p))
    replies.append(generator("blha2", numbers=(1, 91.0), p=[np.nan] * 20))
    for reply in replies:
        assert reply.accuracy == 1e10 and reply.slots in ([0, 1, 2, 3], [3]) and np.isnan(reply.values).all()
    assert np.isnan(generator("polvec", p=[1, 0, 0, 1, 2, 0, 0, 2]).values).all()

    holds(generator.evaluate(1, reference), range(4), reference.laurent)
    log = generator.log.read_text()
    for cause in ("nowhere does not exist", "line 1", "only QCD", "no label 9", "mass is set to 172.5", "mu must be"):
        assert cause in log


def test_the_labels_of_another_program_s_contract_are_kept(generator):
    reference = Reference("uux_ttx")
    contract = "#@OLP OTHER\nAmplitudeType Tree | OK\n21 21 -> 6 -6 | 1 5\n2 -2 -> 6 -6 | 1 0\n"
    (generator.folder / "other").write_text(contract)
    assert generator("start", "other").status == generator.set("alphaS", 0.118) == 1
    holds(generator.evaluate(0, reference), [3], [reference.born])
    assert generator("info", __version__).status == generator("interrupt").status == 1


def test_the_openloops_dialect_signs_at_the_start_and_has_its_own_slots(built, tmp_path):
    reference = Reference("uux_ttx")
    (tmp_path / "order").write_text("Extra AnswerFile answer\n" + reference.order("Loop", "Tree"))
    with Generator(built("openloops"), tmp_path) as generator:
        assert generator("start", "order").status == 1
        assert "2 -2 -> 6 -6 | 1 2" in (tmp_path / "answer").read_text()
        holds(generator.evaluate(2, reference), [0], [reference.born])
        holds(generator("blha1", numbers=(1, reference.mu, 0.118), p=reference.p), range(4), reference.laurent)


@pytest.mark.parametrize("dialect", ["gosam", "powheg"])
def test_a_fortran_program_gets_the_reference(built, tmp_path, dialect):
    jet, higgs = Reference("udx_veepg"), Reference("gg_HH")
    contract = signed(tmp_path, jet.order("Loop", "Tree", "ccTree") + "use_cms 0\n" + higgs.order("LoopInduced"))
    cases = [(jet, 0, jet.laurent), (jet, 3, [jet.born]), (jet, 0, jet.pairs), (higgs, 2, [higgs.point["finite"]])]
    options = [f"alpha={ALPHA:.17E}".replace("E", "D"), "mZ=   91.18760000", "Nf=5"]
    points = [" ".join(map(str, [n + 1, len(r.pdg), r.mu, 0.118, *r.p])) for n, (r, *_) in enumerate(cases)]
    program = link("gfortran", ["caller.f90", "start_plainly.f90"], built(dialect), tmp_path, "-ffpe-trap=invalid,zero")
    script = "\n".join(map(str, [contract, len(options), *options, *points, ""]))
    output = subprocess.run(program, input=script, stdout=subprocess.PIPE, text=True, check=True).stdout

    for (reference, first, values), rows in zip(cases, np.array(output.split(), float).reshape(-1, 2, 20), strict=True):
        couplings = (4 * np.pi * 0.118) ** reference.orders["alpha_s"] * (4 * np.pi * ALPHA) ** reference.orders[
            "alpha"
        ]
        expected = np.full(20, float(UNTOUCHED))
        expected[first : first + len(values)] = np.array(values) / (couplings if dialect == "powheg" else 1)
        assert_allclose(rows, [expected, expected], rtol=1e-9)


def test_a_missing_compiler_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert main(["blha", "build", "--out", str(tmp_path / "out")]) == 1
    assert "'no-such-compiler' was not found" in capsys.readouterr().err and not (tmp_path / "out").exists()
