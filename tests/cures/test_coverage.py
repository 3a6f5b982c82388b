"""Each cure that a message of the source offers is quoted by a test that tries it.

Those tests are the ones in this folder, and any other with "cure" in its name.
"""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
VERBS = (
    "add|ask|bound|call|change|choose|define|delete|give|install|leave|let|lower|make|mend|move|name|number|order|pass|"
    "put|raise|remove|replace|resume|run|set|sign|start|take|upgrade|use|wait|write"
)
CURE = re.compile(rf"(?:^|[;:.,] |\bor |\bso )((?:{VERBS})\b(?: (?!or\b)[^\s,;:.]+){{0,3}})", re.IGNORECASE)
NO_CURES = re.compile(
    r"name (nature|spins|value|particles|expansion_order|arguments) "  # the fields of UFO objects
    r"|write a commented starting|change through escalation|lower it later"  # labels and comments
)


def texts(node):
    """Strings of several words, with {} for what is filled in. Docstrings and help texts are left out."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
        for part in node.values:
            yield from () if isinstance(part, ast.Constant) else texts(part)
    elif isinstance(node, ast.Constant):
        yield from [node.value] * (isinstance(node.value, str) and node.value.count(" ") > 1)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from () if getattr(child, "arg", None) in ("help", "description") else texts(child)


def cures(source):
    """The first words of each."""
    messages = (text for text in texts(ast.parse(source)) if not NO_CURES.match(text))
    return {
        cure
        for text in messages
        for cure in CURE.findall(text)
        if cure != "run card" and (" " in cure or text.endswith(f"; {cure}"))
    }


def quoted():
    for path in (ROOT / "tests").rglob("test_*.py"):
        tree = ast.parse(path.read_text())
        is_here = path.parent.name == "cures" and path.name != Path(__file__).name
        for node in tree.body:
            if is_here or re.match("test_.*cure", getattr(node, "name", "")):
                strings = (each.value for each in ast.walk(node) if isinstance(each, ast.Constant))
                yield from (text for text in strings if isinstance(text, str))


def test_advice_is_found_in_a_message():
    source = """raise GolemError(f"{name} has no width: give {key} a value, or leave it out of this process")"""
    assert cures(source) == {"give {} a value", "leave it out of"}


def test_no_advice_goes_untried():
    tried, untried = "\n".join(quoted()), []
    for path in (path for folder in ("golem_plugin", "hooks", "precision") for path in (ROOT / folder).rglob("*.py")):
        for cure in cures(path.read_text()):
            if not re.search(".+".join(map(re.escape, cure.split("{}"))), tried):
                untried.append(f"{path.relative_to(ROOT)}: {cure}")
    assert not untried, "\n".join(untried)
