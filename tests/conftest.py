import atexit
import os
import shutil
import tempfile

from hypothesis import settings

# Tests start from an empty program cache, which parallel workers and subprocesses inherit.
if "GOLEM_CACHE" not in os.environ:
    os.environ["GOLEM_CACHE"] = tempfile.mkdtemp(prefix="golem-cache-")
    atexit.register(shutil.rmtree, os.environ["GOLEM_CACHE"], ignore_errors=True)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Parallel workers must agree on every id, and bytes may hold a time stamp, as gzip's do."""
    return argname if isinstance(val, bytes) else None
