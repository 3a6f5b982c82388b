"""Small UFO models of our own, and edited copies of them."""

import os
import shutil
from pathlib import Path

import pytest

_ROOT = Path(__file__).parent.parent
STOP, DARK_MATTER = (_ROOT / "examples" / "models" / name for name in ("stop", "dark_matter"))
OCTETS = _ROOT / "tests" / "models" / "octets"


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
    """The folder of a public model, anywhere under $GOLEM_UFO_MODELS. `make validate` installs those with a wheel."""
    root = Path(os.environ.get("GOLEM_UFO_MODELS", _ROOT / "build" / "ufo"))
    found = [path.parent for path in root.rglob("vertices.py") if path.parent.name == name]
    if not found:
        pytest.skip(f"the model {name} is not under {root}")
    return found[0]
