"""Rank-1 lattices. Randomly shifted, their points are each uniform, and together more even than independent ones."""

import bisect
import functools
import math

import numpy as np

LARGEST = 32_749


def _is_prime(n: int) -> bool:
    return n > 1 and all(n % factor for factor in range(2, math.isqrt(n) + 1))


@functools.cache
def _sizes() -> list[int]:
    """1, and primes about a fifth apart."""
    starts = (round(LARGEST / 2 ** (step / 4)) for step in range(57))
    return sorted({1, *(next(n for n in range(start, 0, -1) if _is_prime(n)) for start in starts)})


def nearest_size(wanted: float) -> int:
    sizes = _sizes()
    return sizes[min(bisect.bisect_left(sizes, 0.92 * wanted), len(sizes) - 1)]


def _powers_of_a_root(prime: int) -> np.ndarray:
    """All numbers from 1 to prime - 1, as the powers of a primitive root."""
    order = prime - 1
    factors = [n for small in range(1, math.isqrt(order) + 1) if not order % small for n in (small, order // small)]
    root = next(g for g in range(1, prime) if all(pow(g, order // n, prime) != 1 for n in factors if n > 1))
    powers = np.ones(1, np.int64)
    while len(powers) < order:
        powers = np.concatenate([powers, powers * pow(root, len(powers), prime) % prime])
    return powers[:order]


@functools.lru_cache(maxsize=1024)
def steps(size: int, dimensions: int) -> np.ndarray:
    """The generating vector over the size, in units of 2^-64.

    It is built component by component, for the least worst-case error in a weighted Korobov space of smoothness 2. In
    the order of a primitive root's powers, the errors of all candidates are one cyclic correlation.
    """
    if size < 3:
        return np.full(dimensions, 2**63, np.uint64)
    powers = _powers_of_a_root(size)[: size // 2]  # the kernel is even
    kernel = 2 * np.pi**2 * ((powers / size - 0.5) ** 2 - 1 / 12)
    length = 1 << (2 * len(powers)).bit_length()
    spectrum, product, chosen = np.fft.rfft(np.tile(kernel, 2), length), np.ones(len(powers)), []
    for dimension in range(dimensions):
        errors = np.fft.irfft(spectrum * np.fft.rfft(product, length).conj(), length)[: len(powers)]
        best = int(np.argmin(errors.round(8)))
        product *= 1 + 0.15 * 0.93**dimension * np.roll(kernel, -best)
        chosen.append((int(powers[best]) << 64) // size)
    return np.array(chosen, np.uint64)
