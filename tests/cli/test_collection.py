"""Parallel workers collect the same tests, whenever they start."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

COLLECT = "import pytest, time; time.time = lambda: {now}; pytest.main(['--collect-only', '-q', '-m', ''])"


@pytest.mark.validate
def test_no_id_depends_on_the_clock_or_on_hashes():
    def ids(now):
        command, environment = (
            [sys.executable, "-c", COLLECT.format(now=now)],
            os.environ | {"PYTHONHASHSEED": str(now)},
        )
        printed = subprocess.check_output(command, cwd=Path(__file__).parents[2], env=environment, text=True)
        return [line for line in printed.splitlines() if "::" in line]

    first = ids(10**9)
    assert len(first) > 1000
    assert first == ids(2 * 10**9)
