"""Our own library, loaded back into this Python as if it were another program's."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import golem_plugin
from golem_hooks import GolemError, NoDiagrams, Parameters, Plugins, Process, UnsupportedProcess
from golem_plugin.cli import main
from golem_plugin.conformance import check_provider
from golem_plugin.flat import flat_points

CARD = """process = "e+ e- > t t~"
beams.sqrt_s = 500
parameters = { width_scheme = "fixed", mt = 172.5 }
integration.relative_error = 0.01
[virtual]
"""


def provider(folder, contract=None):
    return f"blha:{folder / 'libgolem_blha.so'}" + (f",{contract}" if contract else "")


def agree(ours, theirs):
    momenta = flat_points(ours.process, ours.parameters, 600.0, 3)
    arguments = momenta, np.array([50.0, 90, 400]), np.array([0.1, 0.1, 0.13])
    expected, found = ours.evaluate(*arguments), theirs.evaluate(*arguments)
    for name in ("born", "double_pole", "single_pole", "finite"):
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-9)
    assert found.ok.all() and theirs.alpha_s_power == ours.alpha_s_power


@pytest.mark.parametrize("dialect", ["gosam", "openloops"])
def test_amplitudes_with_their_own_parameters_can_share_one_library(built, dialect):
    plugins = Plugins()
    cases = [("u u~ > t t~", Parameters(mt=150)), ("u u~ > t t~", Parameters()), ("g g > H H", Parameters(alpha=0.01))]
    cases.append(("u u~ > e- e+", Parameters(width_scheme="fixed", GZ=9)))
    pairs = [
        [plugins.virtual(Process.parse(process), parameters, name) for name in ("golem", provider(built(dialect)))]
        for process, parameters in cases
    ]
    for ours, theirs in pairs + pairs[:1]:
        agree(ours, theirs)


def test_it_conforms_and_passes_on_the_accuracy_and_the_failures(built):
    name, process = provider(built("gosam")), Process.parse("u u~ > t t~")
    assert all(check.passed for check in check_provider(name, process))
    momenta = flat_points(process, Parameters(), 600.0, 3)
    momenta[1, 0, 0], momenta[2, 0, 0] = np.nan, 1.0
    ours, theirs = (Plugins().virtual(process, Parameters(), each) for each in ("golem", name))
    result = theirs.evaluate(momenta, 100.0, 0.1, digits=15)
    assert result.ok.tolist() == [True, False, False]
    assert result.accuracy[0] == ours.evaluate(momenta[:1], 100.0, 0.1, digits=15).accuracy[0]


def test_the_conventions_of_a_signed_contract_are_undone(built, tmp_path):
    contract = tmp_path / "contract"
    contract.write_text(
        "MatrixElementSquareType CHsummed | OK\nIRregularisation DRED | OK\n2 -2 -> 22 22 | 1 7\n"
        "OperationMode CouplingsStrippedOff | OK\n2 -2 -> 6 -6 | 1 3\n"
    )
    plugins, name = Plugins(), provider(built("gosam"), contract)
    agree(*(plugins.virtual(Process.parse("u u~ > a a"), Parameters(), each) for each in ("golem", name)))
    for process, reason in [("u u~ > t t~", "stripped couplings"), ("d d~ > a a", "no Loop line '1 -1 -> 22 22'")]:
        with pytest.raises(UnsupportedProcess, match=reason):
            plugins.virtual(Process.parse(process), Parameters(), name)
    with pytest.raises(NoDiagrams):
        plugins.virtual(Process.parse("u s~ > ve e+"), Parameters(), name)


def test_the_cross_section_is_the_built_in_one(built, tmp_path):
    card, name = tmp_path / "card.toml", provider(built("gosam"))
    card.write_text(CARD)
    built_in, ours = golem_plugin.run(card), golem_plugin.integrands(card)["virtual"]
    card.write_text(f"{CARD}provider = '{name}'\n")
    x = np.random.default_rng(0).random((200, ours.dimensions))
    np.testing.assert_allclose(golem_plugin.integrands(card)["virtual"](x), ours(x), rtol=1e-9)
    # A run draws fewer points for loops that cost more, so its digits differ.
    found = golem_plugin.run(card, out=tmp_path / "out").nlo
    assert found.value == pytest.approx(built_in.nlo.value, abs=3 * np.hypot(found.error, built_in.nlo.error))
    assert json.loads((tmp_path / "out" / "audit.json").read_text())["provider"] == name


def test_the_order_for_a_card_gives_a_contract_that_serves_it(built, tmp_path):
    (tmp_path / "card.toml").write_text('process = "p p > t t~"\nbeams.sqrt_s = 13000\nvirtual.provider = "blha:later"')
    assert main(["blha", "order", str(tmp_path / "card.toml"), "--out", str(tmp_path / "order.lh")]) == 0
    assert main(["blha", "sign", str(tmp_path / "order.lh"), "--strict"]) == 0
    assert (tmp_path / "order.olc").read_text().count("-> 6 -6 | 1 ") == 6
    names = "golem", provider(built("gosam"), tmp_path / "order.olc")
    agree(*(Plugins().virtual(Process.parse("u u~ > t t~"), Parameters(), name) for name in names))


def test_a_file_that_is_no_blha_library_is_named(tmp_path):
    (tmp_path / "empty.c").write_text("int nothing;")
    subprocess.run(["cc", "-shared", "-fPIC", "empty.c", "-o", "empty.so"], cwd=tmp_path, check=True)
    for argument, reason in [
        ("", "name the library"),
        (tmp_path / "missing.so", "cannot load.*missing.so"),
        (tmp_path / "empty.c", "cannot load"),
        (tmp_path / "empty.so", "no function OLP_Start"),
    ]:
        with pytest.raises(GolemError, match=reason):
            Plugins().virtual(Process.parse("g g > t t~"), Parameters(), f"blha:{argument}")


def test_a_library_is_not_trusted_beyond_what_it_says(tmp_path):
    subprocess.run(["cc", "-shared", "-fPIC", Path(__file__).with_name("mock.c"), "-o", tmp_path / "m.so"], check=True)
    (tmp_path / "contract").write_text("21 21 -> 6 -6 | 1 0\n")
    process, name = Process.parse("g g > t t~"), f"blha:{tmp_path / 'm.so'},{tmp_path / 'contract'}"
    momenta = flat_points(process, Parameters(), 600.0, 2)
    result = Plugins().virtual(process, Parameters(), name).evaluate(momenta, [50, 200], 0.1)
    assert result.ok.tolist() == [True, False] and 1e-5 < result.accuracy[1] < 1e-4
    with pytest.raises(UnsupportedProcess, match=r"does not take mass\(6\) = 99"):
        Plugins().virtual(process, Parameters(mt=99), name)
    with pytest.raises(UnsupportedProcess, match="does not sign an order"):
        Plugins().virtual(process, Parameters(), name.partition(",")[0])
