"""Model folders as they come: old, restricted, damaged or hostile."""

import json
import pickle
import re

import pytest

from golem_hooks import GolemError, Process
from golem_plugin.models import external_name, load
from golem_plugin.models.schemes import scheme_of
from model_tools import DARK_MATTER, STOP, edited

Y = '"complex(0,1)*y"'
CARD = "Block MASS\n 1000006 700 # Mst\nBlock STOP\n 1 {y}\nDECAY 1000006 {width}\n"


def vertices(parameters):
    return [(v.fields, v.structure, v.couplings, v.colour, v.order) for v in scheme_of(parameters).rules.vertices]


def test_particles_and_values_cross_the_hooks():
    p = load(DARK_MATTER, {"my1": 400, "aS": 0.13})
    assert (p.mass(55), p.width(55), p.light_flavours, p.named_values["MY1"]) == (400, 50, 5, 400)
    assert p.named_values["yt"] == pytest.approx(173.2 / 246.22)
    assert (p.particles("xd~").pdg, p.particles(55).anti.name, p.particles("t").anti.colour) == (-52, "Y1", -3)
    assert p.for_process(Process.parse("u u~ > Y1 g", particles=p.particles)).width(55) == 0
    assert p == pickle.loads(pickle.dumps(p)) == load(None, json.loads(json.dumps(p.as_dict())))
    assert external_name(p, "DECAY", 55) == "WY1"
    assert scheme_of(p) == scheme_of(load(DARK_MATTER)), "values are inputs, so that programs are shared"


def test_restriction_then_card_then_named_values(tmp_path):
    folder = edited(STOP, tmp_path, "restrict_default.dat", "", CARD.format(y=0, width=1))
    edited(STOP, tmp_path, "restrict_one.dat", "", CARD.format(y="9.999999e-01", width=0))
    (tmp_path / "card.dat").write_text("Block MASS\n 1000006 800\n 1000022 -150\n")
    assert load(folder).mass(1000006) == 700
    assert len(vertices(load(folder))) == len(vertices(load(folder, {"restriction": "none"}))) - 2
    assert load(f"{folder}-one").named_values["y"] == 1
    p = load(folder, {"param_card": tmp_path / "card.dat", "Wst": 3})
    assert (p.mass(1000006), p.mass(1000022), p.width(1000006), p.named_values["y"]) == (800, 150, 3, 0)


def test_python_2_and_other_habits(tmp_path):
    folder = edited(STOP, tmp_path, "object_library.py", "", "raise UFOError, 'never read'\n")
    edited(STOP, tmp_path, "parameters.py", '0.5, "y"', r"0.5, '\upsilon'")
    edited(STOP, tmp_path, "particles.py", "1000006", "1000006L")
    edited(STOP, tmp_path, "particles.py", "", "print 'loaded'\nt.counterterm = {(1, 0): CTParam.tWcft.value}\n")
    edited(STOP, tmp_path, "lorentz.py", "", "try:\n\timport form_factors\nexcept ImportError, error:\n\tpass\n")
    path = folder / "vertices.py"
    path.write_bytes(b"# Universit\xe9\r\n" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert vertices(load(folder)) == vertices(load(STOP))


def test_declarations_that_depend_on_a_switch(tmp_path):
    declared = "x = Parameter('x', 'internal', 'real', '{}*y', '')".format
    text = f"Parameter = object_library.Parameter\nif configuration.twice:\n {declared(2)}\nelse:\n {declared(1)}\n"
    folder = edited(STOP, tmp_path, "parameters.py", "", text)
    with pytest.raises(GolemError, match=r"parameters\.py, line \d+: .*never run"):
        load(folder)
    assert load(edited(STOP, tmp_path, "configuration.py", "", "twice = False\n")).named_values["x"] == 0.5
    assert load(edited(STOP, tmp_path, "configuration.py", "False", "True")).named_values["x"] == 1


def test_functions_of_the_model_and_of_cmath(tmp_path):
    edited(STOP, tmp_path, "function_library.py", "", "sec = Function('sec', ('z',), '1./cmath.cos(z.real)')\n")
    formula = "sec(cmath.acos(y)) + max(y, 2)**(3/2) + (1 if y > 1 else im(cmath.sqrt(-y/2)))"
    folder = edited(STOP, tmp_path, "parameters.py", "", f"x = Parameter('x', 'internal', 'real', '{formula}', '')\n")
    assert load(folder).named_values["x"] == pytest.approx(2 + 2**1.5 + 0.5)


DEEP = "".join(
    f"a{n} = Parameter('a{n}', 'internal', 'real', 'cmath.sin({f'a{n - 1}' if n else 'y'})', '')\n" for n in range(99)
)
FAULTS = [
    ("vertices.py", "", "import os\nos.mkdir('{mark}')\n", "never run"),
    ("vertices.py", "", "for _ in range(3):\n    pass\n", "never run"),
    ("particles.py", "", "x = __import__('os').mkdir('{mark}')\n", "never run"),
    ("particles.py", "", "t.counterterm = open('{mark}', 'w')\n", "never run"),
    ("parameters.py", "0.5", "open('{mark}', 'w')", "never run"),
    ("couplings.py", Y, "\"__import__('os').mkdir('{mark}')\"", "nothing else is run"),
    ("couplings.py", Y, '"y.__class__"', "nothing else is run"),
    ("couplings.py", Y, '"eval(y)"', "no function 'eval'"),
    ("couplings.py", Y, '"yy"', "'yy' is no parameter.*did you mean 'y'"),
    ("couplings.py", Y, '"y +"', "is no formula"),
    ("couplings.py", Y, '"9**9**9**9"', "too large"),
    ("couplings.py", Y, '"((y**99)**99)**99"', "too large"),
    ("couplings.py", Y, '"y/Wst"', "divides by zero"),
    ("couplings.py", Y, '"' + "(" * 5000 + "y" + ")" * 5000 + '"', "is no formula"),
    ("couplings.py", Y, '"' + "-" * 500 + 'y"', "nested too deeply"),
    ("couplings.py", Y, '"' + "y+" * 200_000 + 'y"', "too long"),
    ("parameters.py", "", DEEP, "nested too deeply"),
    ("parameters.py", "0.5", "[" * 50 + "]" * 50, "nested too deeply"),
    ("parameters.py", "0.5", "'half'", "real number"),
    ("particles.py", "1000022", "1000006", "has the PDG code"),
    ("particles.py", "Param.Mchi", "Param.Mkhi", "no Parameter 'Mkhi'"),
    ("particles.py", "spin=1", "spin='0'", "no valid 'spin'"),
    ("particles.py", ", charge=0", "", "'charge' is missing"),
    ("lorentz.py", "ProjM(2,1)", "Gamma(3,2,1)", "do not fit"),
    ("lorentz.py", "ProjM(2,1)", "ProjM(2,7)", "an index is"),
    ("lorentz.py", "ProjM(2,1)", "exec(1)", "nothing else is run"),
    ("vertices.py", "Identity(1,3)", "Identity(1,2)", "does not fit"),
    ("vertices.py", "P.chi", "P.khi", "no Particle 'khi'"),
    ("vertices.py", "(0, 0): C.i_y", "(0, 4): C.i_y", "names none of"),
    ("vertices.py", "", "V = Vertex('V', [P.g,\n", "never closed"),
    ("vertices.py", "", "\0", "null byte"),
    ("configuration.py", "", "x = open('{mark}', 'w')\n", "never run"),
]


@pytest.mark.parametrize(("file", "old", "new", "cause"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_is_named_by_file_and_line_and_no_code_runs(tmp_path, file, old, new, cause):
    mark = tmp_path / "ran"
    folder = edited(STOP, tmp_path, file, old, new.replace("{mark}", str(mark)))
    with pytest.raises(GolemError, match=rf"{re.escape(file)}, line \d+: .*{cause}"):
        load(folder)
    assert not mark.exists()


def test_other_files_are_never_opened(tmp_path):
    mark = tmp_path / "ran"
    for file in ("__init__.py", "object_library.py", "CT_vertices.py", "py3_model.pkl"):
        folder = edited(STOP, tmp_path, file, "", f"open({str(mark)!r}, 'w')\n")
    assert vertices(load(folder)) == vertices(load(STOP))
    assert not mark.exists()


def test_a_function_that_calls_itself(tmp_path):
    edited(STOP, tmp_path, "function_library.py", "", "f = Function('f', ('z',), 'f(z) + f(z)')\n")
    with pytest.raises(GolemError, match=r"function_library.py, line 1: .*nested too deeply"):
        load(edited(STOP, tmp_path, "couplings.py", Y, '"f(y)"'))


def test_files_that_are_missing_or_too_large(tmp_path):
    with pytest.raises(GolemError, match=r"no file parameters\.py"):
        load(tmp_path)
    with pytest.raises(GolemError, match=r"lorentz\.py is too large"):
        load(edited(STOP, tmp_path, "lorentz.py", "", "#" * 9_000_000))


def test_an_empty_file(tmp_path):
    with pytest.raises(GolemError, match=r"vertices\.py declares no Vertex"):
        load(edited(STOP, tmp_path, "vertices.py", (STOP / "vertices.py").read_text(), "\n"))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"Mstt": 1}, "no parameter 'Mstt'; did you mean 'Mst'"),
        ({"G": 1}, "G cannot be set: the model derives it"),
        ({"Mst": "heavy"}, "Mst must be a finite real number"),
        ({"Mst": float("nan")}, "Mst must be a finite real number"),
        ({"Wst": -1}, "is negative"),
        ({"restriction": "heft"}, "no restriction 'heft'"),
        ({"yukawa_scheme": "msbar"}, "did you mean 'MSbar'"),
        ({"matching": {"z": 1}}, "no parameter 'z'"),
    ],
)
def test_bad_values(values, cause):
    with pytest.raises(GolemError, match=cause):
        load(STOP, values)


def test_an_automatic_width_needs_a_value(tmp_path):
    (tmp_path / "card.dat").write_text(CARD.format(y=1, width="auto"))
    with pytest.raises(GolemError, match="give Wst a value"):
        load(STOP, {"param_card": tmp_path / "card.dat"})
    assert load(STOP, {"param_card": tmp_path / "card.dat", "Wst": 2}).width(1000006) == 2


def test_light_flavours_takes_small_masses_away(tmp_path):
    edited(STOP, tmp_path, "parameters.py", "", "MB = Parameter('MB', 'external', 'real', 4.7, '', 'MASS', [5])\n")
    folder = edited(STOP, tmp_path, "particles.py", '"b~", spin=2, color=3, mass=Param.ZERO', '"b~", 2, 3, Param.MB')
    assert (load(folder).light_flavours, load(folder, {"light_flavours": 5}).light_flavours) == (4, 5)
    with pytest.raises(GolemError, match="contradicts"):
        load(folder, {"light_flavours": 5, "MB": 4.7})
