"""What all workers have in common: chunks go in, and their sums come out in the same order."""

import ctypes
import itertools
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

from golem_plugin.nlo.sums import Sums
from golem_plugin.runs.ledger import Chunk


class Workers(ABC):
    """Takes chunks in order and gives their sums back in that order. Subclasses say where they are computed."""

    @abstractmethod
    def map(self, chunks: Iterable[Chunk]) -> Iterator[tuple[str, Sums] | None]:
        """Each chunk's part and sums, and None whenever there was nothing to give. Memory is bounded."""

    def abandon(self) -> None:  # noqa: B027
        """Drop what is under way, so that its answers are not taken for those of the next `map`."""

    def close(self) -> None:
        self.abandon()


class Pool(Workers):
    """Workers that compute several chunks at a time, and finish them in any order."""

    @abstractmethod
    def capacity(self) -> int:
        """How many chunks may be under way."""

    @abstractmethod
    def submit(self, place: int, chunk: Chunk) -> None:
        """Start a chunk, which `collect` will report under its place in the order."""

    @abstractmethod
    def collect(self) -> dict[int, Sums]:
        """Those that are ready, after a short wait at most."""

    def map(self, chunks: Iterable[Chunk]) -> Iterator[tuple[str, Sums] | None]:
        waiting, parts, ready = enumerate(chunks), dict[int, str](), dict[int, Sums]()
        while True:
            capacity = self.capacity()
            room = min(capacity - (len(parts) - len(ready)), 8 * capacity - len(parts))
            for place, chunk in itertools.islice(waiting, max(room, 0)):
                parts[place] = chunk.part
                self.submit(place, chunk)
            if not parts:
                return
            if (first := next(iter(parts))) in ready:
                yield parts.pop(first), ready.pop(first)
            else:
                ready |= self.collect()
                yield None


def keep_freed_memory() -> None:
    """Stop glibc from handing each freed array back to the system, only to fault its pages in for the next batch."""
    if mallopt := sys.platform == "linux" and getattr(ctypes.CDLL(None), "mallopt", None):
        trim_threshold, mmap_threshold = -1, -3
        mallopt(trim_threshold, 2**28)
        mallopt(mmap_threshold, 2**25)
