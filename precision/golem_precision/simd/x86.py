"""The few x86-64 instructions that compiled programs are made of, as bytes.

Vector instructions are in the VEX encoding, or in EVEX where the processor has AVX-512 (Intel's Software Developer's
Manual, volume 2, chapter 2). A slot is one double or one vector register of them.
"""

import struct
from dataclasses import dataclass
from functools import cache

RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11 = range(12)
RETURN, CALL_RAX, CALL_RBP, COPY_BYTES = b"\xc3", b"\xff\xd0", b"\xff\xd5", b"\xf3\xa4"
"""The last is `rep movsb`: RCX bytes from RSI to RDI."""
ZERO_UPPER = b"\xc5\xf8\x77"
"""After wide instructions, or some processors slow the caller's narrow ones."""
_LESS_THAN = b"\x11"  # a comparison that is quiet, and false for NaN


@dataclass(eq=False)
class Form:
    """An instruction's opcode map, and its mandatory prefix and opcode for a vector and for a single double."""

    table: int
    vector: tuple[int, int]
    scalar: tuple[int, int]


def _plain(opcode: int) -> Form:
    return Form(1, (1, opcode), (3, opcode))


LOAD, STORE, SQRT, ADD, SUBTRACT, DIVIDE, _COMPARE = map(_plain, (0x10, 0x11, 0x51, 0x58, 0x5C, 0x5E, 0xC2))
ADD_PRODUCT, SUBTRACT_PRODUCT = Form(2, (1, 0xB8), (1, 0xB9)), Form(2, (1, 0xBC), (1, 0xBD))
_DUPLICATE = Form(1, (3, 0x12), (3, 0x12))
_SIGNS, _FROM_INTEGER, _BROADCAST, _BLEND = (
    Form(table, (1, opcode), (1, opcode)) for table, opcode in ((1, 0x50), (1, 0x6E), (2, 0x19), (3, 0x4B))
)


def push(*registers: int) -> bytes:
    return bytes(0x50 + register for register in registers)


def pop(*registers: int) -> bytes:
    return bytes(0x58 + register for register in registers)


def move(target: int, source: int) -> bytes:
    return bytes([0x48, 0x89, 0xC0 | source << 3 | target])


def set_to(target: int, value: int) -> bytes:
    return struct.pack("<BBQ", 0x48 | target >> 3, 0xB8 | target & 7, value)


def point_at(target: int, base: int, offset: int) -> bytes:
    return struct.pack("<BBBi", 0x48 | target >> 3 << 2, 0x8D, 0x80 | (target & 7) << 3 | base, offset)


def point_at_code(target: int, distance: int) -> bytes:
    """Distances are from the start of the instruction."""
    return struct.pack("<BBBi", 0x48, 0x8D, target << 3 | 5, distance - 7)


def call(distance: int) -> bytes:
    return struct.pack("<Bi", 0xE8, distance - 5)


def prefetch(distance: int) -> bytes:
    """Into the second-level cache: the code at that distance."""
    return b"\x0f\x18\x15" + struct.pack("<i", distance - 7)


class Vectors:
    """Instructions on slots of `lanes` doubles. A place in memory is 16 * slot + the register that points at slot 0."""

    def __init__(self, lanes: int, has_avx512: bool) -> None:
        self.lanes, self.size, self.is_evex = lanes, 8 * lanes, has_avx512
        self.registers = 32 if has_avx512 else 16
        self.head, self.place = cache(self._head), cache(self._place)

    def _head(self, form: Form, register: int, source: int = 0, other: int = 0, masked: bool = False) -> bytes:
        """All up to the opcode. `other` is the third register, if memory does not take its part."""
        prefix, opcode = form.scalar if self.lanes == 1 else form.vector
        length = 0 if form is _FROM_INTEGER else self.lanes // 4
        first = (~register & 8) << 4 | (~other & 16) << 2 | (~other & 8) << 2 | form.table
        second = (~source & 15) << 3 | prefix
        if self.is_evex:
            third = length << 5 | (~source & 16) >> 1 | masked
            return bytes([0x62, first | ~register & 16, second | 0x84, third, opcode])
        is_wide = form in (ADD_PRODUCT, SUBTRACT_PRODUCT, _FROM_INTEGER)
        return bytes([0xC4, first, is_wide << 7 | second | length << 2, opcode])

    def _place(self, register: int, place: int) -> bytes:
        slot, base = divmod(place, 16)
        short = slot if self.is_evex else slot * self.size  # EVEX counts a short offset in slots
        if -128 <= short < 128:
            return struct.pack("<Bb", 0x40 | register << 3 | base & 7, short)
        return struct.pack("<Bi", 0x80 | register << 3 | base & 7, slot * self.size)

    def on_memory(self, form: Form, register: int, place: int, source: int = 0) -> bytes:
        return self.head(form, register, source, place & 8) + self.place(register & 7, place)

    def on_registers(self, form: Form, register: int, source: int, other: int) -> bytes:
        return self.head(form, register, source, other) + bytes([0xC0 | (register & 7) << 3 | other & 7])

    def zero(self, register: int) -> bytes:
        """One of the first 16, in the shortest encoding, which clears a vector of any length."""
        return bytes([0xC5, (~register & 8) << 4 | 0x78, 0x57, 0xC0 | (register & 7) << 3])

    def constant(self, value: float) -> bytes:
        """Into register 0."""
        code = set_to(RAX, int.from_bytes(struct.pack("<d", value), "little"))
        code += self.on_registers(_FROM_INTEGER, 0, 0, RAX)
        spread = _DUPLICATE if self.lanes == 2 else _BROADCAST
        return code + self.on_registers(spread, 0, 0, 0) if self.lanes > 1 else code

    def _where_positive(self, x: int) -> bytes:
        """A mask in register 1, of the mask registers if there are any."""
        return self.zero(0) + self.on_memory(_COMPARE, 1, x) + _LESS_THAN

    def select(self, x: int, a: int, b: int) -> bytes:
        """Into register 0: a where x > 0, else b."""
        code = self._where_positive(x) + self.on_memory(LOAD, 0, b)
        if self.is_evex:
            return code + self.head(LOAD, 0, 0, a & 8, True) + self.place(0, a)
        return code + self.on_memory(LOAD, 2, a) + self.on_registers(_BLEND, 0, 0, 2) + bytes([1 << 4])

    def skip_unless_positive(self, x: int) -> bytes:
        """Jumps if x > 0 in no lane. The last byte is to be set to the number of bytes to skip."""
        kortestb, test_eax = b"\xc5\xf9\x98\xc9", b"\x85\xc0"
        test = kortestb if self.is_evex else self.on_registers(_SIGNS, RAX, 0, 1) + test_eax
        return self._where_positive(x) + test + b"\x74\x00"
