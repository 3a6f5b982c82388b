"""The interpreter of tapes, and the loop that feeds it points, as an LLVM module.

A slot of the workspace is one vector for each word of the arithmetic. No instruction mixes lanes, and every lane does
the same operations in the same order, so a point's result depends neither on its neighbours nor on their number.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from llvmlite import ir

from golem_precision.program import ELEMENTARY, FUNCTION_OPERANDS, Op
from golem_precision.simd import functions
from golem_precision.simd.arithmetic import Real
from golem_precision.simd.emitter import DOUBLE, INDEX, POINTER, WORD, Emitter, Value, index

_CALLBACK = ir.FunctionType(ir.VoidType(), [POINTER, INDEX])
"""Takes the EXTERNAL instruction and the number of lanes that hold a point."""
_COMPILED = ir.FunctionType(ir.VoidType(), [POINTER, POINTER])
"""Takes the workspace and `execute`."""

_FUNCTIONS: dict[Op, Callable[..., Any]] = {
    Op.DIVIDE: lambda a, b: a / b,
    Op.SELECT: lambda x, a, b: b.replaced(x.compare(">", 0), a),
    Op.SQRT: lambda a: a.sqrt(),
    Op.LOG: functions.log,
    Op.EXP: functions.exp,
    Op.ATAN2: functions.atan2,
    Op.BERNOULLI: functions.bernoulli,
    Op.COMPLEX_BERNOULLI: functions.complex_bernoulli,
}


class _Interpreter:
    """execute(start, code, constants, work, callback, filled) runs the instructions from `start` to a RETURN.

    Each method that emits an instruction takes the address of its operands and returns that of the next instruction.
    """

    def __init__(self, module: ir.Module, kind: type[Real], lanes: int, has_fma: bool) -> None:
        signature = ir.FunctionType(ir.VoidType(), [POINTER] * 5 + [INDEX])
        self.function = ir.Function(module, signature, "execute")
        self.function.linkage = "internal"
        self.kind = kind
        self.emit = emit = Emitter(self.function, lanes, has_fma)
        start, self.code, self.constants, self.work, self.callback, self.filled = self.function.args

        entry, dispatch, done = emit.block, emit.append_basic_block(), emit.append_basic_block()
        emit.branch(dispatch)
        emit.position_at_end(dispatch)
        here = emit.phi(POINTER)
        here.add_incoming(start, entry)
        operands = emit.at(here, 4)
        switch = emit.switch(emit.read(here, WORD), done)
        for op in Op:
            if op != Op.RETURN:
                emit.position_at_end(emit.append_basic_block(op.name))
                switch.add_case(WORD(int(op)), emit.block)
                emitted = self.apply(operands, op) if op in _FUNCTIONS else getattr(self, op.name.lower())(operands)
                here.add_incoming(emitted, emit.block)
                emit.branch(dispatch)
        emit.position_at_end(done)
        emit.ret_void()

    def slot(self, operands: Value, place: int, run: Value = None) -> Value:
        """The address of the slot that an operand names, in the workspace or in a run of it."""
        return self.after(self.work if run is None else run, self.emit.word(operands, place))

    def after(self, address: Value, slots: Value | int) -> Value:
        return self.emit.at(address, slots, 8 * self.emit.lanes * self.kind.words)

    def load(self, address: Value) -> Real:
        emit = self.emit
        words = range(self.kind.words)
        return self.kind(emit, *(emit.read(emit.at(address, word, 8 * emit.lanes), emit.doubles) for word in words))

    def store(self, address: Value, x: Real) -> None:
        for word, part in enumerate(x.parts):
            self.emit.write(self.emit.at(address, word, 8 * self.emit.lanes), part)

    def row(self, operands: Value, out: Value, runs: Sequence[Value], accumulate: bool = False) -> Value:
        """A signed sum whose terms are a product of one factor from each run."""
        emit = self.emit
        target = self.slot(operands, 0, out)
        total = self.load(target) if accumulate else self.kind.constant(emit, 0)
        state = [emit.at(operands, 3, 4), *total.parts]
        for place, subtract in ((1, False), (2, True)):

            def add_term(_: Value, term: Value, *parts: Value, subtract: bool = subtract) -> list[Value]:
                a, *b = (self.load(self.slot(term, i, run)) for i, run in enumerate(runs))
                a, total = -a if subtract else a, self.kind(emit, *parts)
                return [emit.at(term, len(runs), 4), *(total.plus_product(a, *b) if b else total.plus(a)).parts]

            state = emit.loop(emit.word(operands, place), add_term, *state)
        self.store(target, self.kind(emit, *state[1:]).normalised())
        return state[0]

    def dot(self, operands: Value) -> Value:
        return self.row(operands, self.work, [self.work, self.work])

    def sum(self, operands: Value) -> Value:
        return self.row(operands, self.work, [self.work])

    def contract(self, operands: Value) -> Value:
        emit = self.emit
        kernel = emit.at(self.code, emit.word(operands, 0), 4)
        out, *runs = (self.slot(operands, place) for place in (1, 2, 3))
        with emit.if_else(emit.icmp_unsigned("!=", emit.word(operands, 4), INDEX(0))) as branches:
            for branch, accumulate in zip(branches, (True, False), strict=True):
                with branch:
                    emit.loop(
                        emit.word(kernel, 0),
                        lambda _, row, accumulate=accumulate: [self.row(row, out, runs, accumulate)],
                        emit.at(kernel, 4),
                    )
        return emit.at(operands, 5, 4)

    def copy(self, operands: Value) -> Value:
        def copy_one(_: Value, pair: Value) -> list[Value]:
            self.store(self.slot(pair, 0), self.load(self.slot(pair, 1)))
            return [self.emit.at(pair, 2, 4)]

        return self.emit.loop(self.emit.word(operands, 0), copy_one, self.emit.at(operands, 4))[0]

    def move(self, operands: Value) -> Value:
        out, a = self.slot(operands, 0), self.slot(operands, 1)
        self.emit.loop(
            self.emit.word(operands, 2), lambda i: self.store(self.after(out, i), self.load(self.after(a, i)))
        )
        return self.emit.at(operands, 3, 4)

    def constant(self, operands: Value) -> Value:
        emit, words = self.emit, self.kind.words
        entry = emit.at(self.constants, emit.word(operands, 1), 8 * words)
        parts = (emit.splat(emit.read(emit.at(entry, word, 8), DOUBLE)) for word in range(words))
        self.store(self.slot(operands, 0), self.kind(emit, *parts))
        return emit.at(operands, 2, 4)

    def apply(self, operands: Value, op: Op) -> Value:
        count, function = FUNCTION_OPERANDS[op], _FUNCTIONS[op]
        slots = [self.slot(operands, place) for place in range(1 + count)]
        with self.apart(op.name, slots) if op in ELEMENTARY else nullcontext(slots) as (out, *arguments):
            results = function(*map(self.load, arguments))
            for i, result in enumerate(results if isinstance(results, tuple) else [results]):
                self.store(self.after(out, i), result)
        return self.emit.at(operands, 1 + count, 4)

    @contextmanager
    def apart(self, name: str, pointers: Sequence[Value]) -> Iterator[Sequence[Value]]:
        """Emit into a function of its own. Else each entry to `execute` would first load all of its constants."""
        outer = self.emit
        function = ir.Function(outer.module, ir.FunctionType(ir.VoidType(), [POINTER] * len(pointers)), name)
        function.linkage = "internal"
        self.emit = Emitter(function, outer.lanes, outer.has_fma)
        yield function.args
        self.emit.ret_void()
        self.emit = outer
        outer.call(function, pointers)

    def call(self, operands: Value) -> Value:
        emit = self.emit
        guard = emit.sext(emit.read(emit.at(operands, 4), WORD), INDEX)
        always = emit.icmp_signed("<", guard, INDEX(0))
        condition = self.load(self.after(self.work, emit.select(always, INDEX(0), guard)))
        with emit.if_then(emit.or_(always, emit.any_lane(condition.compare(">", 0)))):
            emit.call(self.function, [emit.at(self.code, emit.word(operands, 0), 4), *self.function.args[1:]])
        return emit.at(operands, 2, 4)

    def external(self, operands: Value) -> Value:
        self.emit.call(self.emit.bitcast(self.callback, _CALLBACK.as_pointer()), [operands, self.filled])
        return self.emit.at(operands, 5, 4)

    def compiled(self, operands: Value) -> Value:
        emit = self.emit
        emit.call(
            emit.read(operands, _COMPILED.as_pointer(), align=4), [self.work, emit.bitcast(self.function, POINTER)]
        )
        return emit.at(operands, 2, 4)


def build(kind: type[Real], lanes: int, has_fma: bool) -> ir.Module:
    """A module with run(header, work, points, count, columns, shared, results, callback).

    The header is six 64-bit numbers: the addresses of the first instruction, the code and the constants; the first
    input slot; the numbers of inputs and outputs. Points and results are rows of numbers of `kind.words` doubles.
    """
    module = ir.Module()
    execute = _Interpreter(module, kind, lanes, has_fma).function
    signature = ir.FunctionType(ir.VoidType(), [POINTER] * 3 + [INDEX] * 2 + [POINTER] * 3)
    emit = Emitter(ir.Function(module, signature, "run"), lanes, has_fma)
    header, work, points, count, columns, shared, results, callback = emit.function.args
    tape = [emit.read(emit.at(header, i, 8), POINTER) for i in range(3)]
    base, inputs, outputs = (emit.read(emit.at(header, i, 8), INDEX) for i in range(3, 6))

    # From here on, sizes count doubles in a row and vectors in the workspace.
    base, inputs, outputs, columns = (emit.mul(size, index(kind.words)) for size in (base, inputs, outputs, columns))
    vector = 8 * lanes
    input_vectors = emit.at(work, base, vector)
    shared_vectors, output_vectors = emit.at(input_vectors, columns, vector), emit.at(input_vectors, inputs, vector)

    def spread(i: Value) -> None:
        emit.write(emit.at(shared_vectors, i, vector), emit.splat(emit.read(emit.at(shared, i, 8), DOUBLE)))

    def transfer(source: Value, source_step: int, target: Value, target_step: int, size: Value) -> None:
        emit.loop(
            size,
            lambda i: emit.write(emit.at(target, i, target_step), emit.read(emit.at(source, i, source_step), DOUBLE)),
        )

    def one_vector(number: Value) -> None:
        first = emit.mul(number, INDEX(lanes))
        filled = emit.minimum(emit.sub(count, first), INDEX(lanes))

        def read_point(lane: Value) -> None:  # spare lanes repeat the last point, and so open no other branch
            point = emit.add(first, emit.minimum(lane, emit.sub(filled, INDEX(1))))
            transfer(emit.at(points, emit.mul(point, columns), 8), 8, emit.at(input_vectors, lane, 8), vector, columns)

        def write_result(lane: Value) -> None:
            row = emit.at(results, emit.mul(emit.add(first, lane), outputs), 8)
            transfer(emit.at(output_vectors, lane, 8), vector, row, 8, outputs)

        emit.loop(lanes, read_point)
        emit.call(execute, [*tape, work, callback, filled])
        emit.loop(filled, write_result)

    emit.loop(emit.sub(inputs, columns), spread)
    emit.loop(emit.udiv(emit.add(count, INDEX(lanes - 1)), INDEX(lanes)), one_vector)
    emit.ret_void()
    return module
