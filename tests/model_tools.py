"""Small UFO models of our own, and edited copies of them."""

import os
import shutil
from pathlib import Path

_ROOT = Path(__file__).parent.parent
STOP, DARK_MATTER = (_ROOT / "examples" / "models" / name for name in ("stop", "dark_matter"))
OCTETS = _ROOT / "tests" / "models" / "octets"
MORE_MODELS = os.environ.get("GOLEM_UFO_MODELS")
"""A folder with the public models that have no wheel, as tests/reference/amplitudes/MODELS.md lists them."""


def edited(model, tmp_path, file, old, new):
    """A copy with one text replaced; or with `new` appended, if `old` is empty."""
    folder = tmp_path / model.name
    if not folder.exists():
        shutil.copytree(model, folder)
    path = folder / file
    text = path.read_text() if path.exists() else ""
    assert old in text
    path.write_text(text.replace(old, new, 1) if old else text + new)
    return folder


def public_model(name):
    """The folder of a public model. `make validate` installs those that have a wheel."""
    roots = [_ROOT / "build" / "ufo", *([Path(MORE_MODELS)] if MORE_MODELS else [])]
    found = [path.parent for root in roots for path in root.rglob("vertices.py") if path.parent.name == name]
    assert found, f"the model {name} is not under {' or '.join(map(str, roots))}"
    return found[0]
