"""The grammar of MadGraph's process language. Names are not looked up here: that takes a model, and a card's labels.

    chain   = clause {"," (clause | "(" chain ")" {option})} ["@" number]
    clause  = legs ">" [names {"|" names} ">"] legs {option}
    leg     = name ["{" helicities "}"]
    option  = "/" names | "$" names | "$$" names | order | "[" bracket "]"

This module serves `Process.parse` and the run cards, and is not public.
"""

import re
from dataclasses import dataclass, field

from golem_hooks._errors import GolemError, did_you_mean
from golem_hooks._selection import Order

MOST_CHARACTERS = 1000
MOST_NESTING = 8

_TOKEN = re.compile(
    r"""(?P<order>(?P<coupling>[A-Za-z]\w*+)\s*+(?P<square>\^\s*+\w*+)?\s*+(?P<relation>[<>=!]*=[<>]?|<|>)\s*+
            (?P<value>[-+]?\d[\w.]*+)?)
      | (?P<mark>(?<=\s)->(?=\s)|\$\$|[>,()/$|]) | (?P<bracket>\[[^\[\]]*\]) | (?P<braces>\{[^{}]*\})
      | (?P<tag>@\s*+\w*+) | (?P<stray>[\[\]{}=<^])""",
    re.VERBOSE,
)
_NAME = re.compile(r"(?P<name>[^\s>,()/$|\[\]{}@=<^]+)")
_HELICITIES = {
    "t": (-1, 1),
    "l": (-1,),
    "r": (1,),
    "0": (0,),
    "-": (-1,),
    "+": (1,),
    "-1": (-1,),
    "+1": (1,),
    "1": (1,),
}
_MODES = ("all", "virt", "noborn", "sqrvirt", "real", "loonly", "tree")
_ALPHAS = {"aS": "QCD", "aEW": "QED"}  # MadGraph 3 also counts these, in the square
_CORRECTIONS = {"qcd": "qcd", "qed": "ew", "ew": "ew"}


@dataclass(frozen=True)
class Word:
    """A piece of a process string, which knows its place for the sake of messages."""

    text: str
    kind: str
    start: int
    source: str = field(repr=False)

    def mistake(self, cause: object) -> GolemError:
        """An error that shows the process, with carets under this word."""
        first = max(0, self.start - 60)
        shown = "".join(letter if letter.isprintable() else "?" for letter in self.source[first : first + 110])
        carets = "^" * min(max(len(self.text), 1), 50)
        return GolemError(f"{cause}\n    {shown}\n    {' ' * (self.start - first)}{carets}")


@dataclass
class Leg:
    name: Word
    helicities: tuple[int, ...] = ()
    braces: Word | None = None


@dataclass
class Bracket:
    word: Word
    mode: str
    corrections: tuple[str, ...]

    @property
    def loop_induced(self) -> bool:
        return self.mode in ("noborn", "sqrvirt")


@dataclass
class Clause:
    """A production or a decay, with the decays of its own outgoing legs."""

    incoming: list[Leg]
    outgoing: list[Leg]
    required: list[list[Word]] = field(default_factory=list)
    forbidden: list[Word] = field(default_factory=list)
    off_shell: list[Word] = field(default_factory=list)
    no_s_channel: list[Word] = field(default_factory=list)
    removed: list[tuple[Word, list[Word]]] = field(default_factory=list)
    orders: dict[Order, Word] = field(default_factory=dict)
    bracket: Bracket | None = None
    decays: list["Clause"] = field(default_factory=list)
    tag: int | None = None


def read_process(text: str) -> Clause:
    """The production that a process string describes, which holds its decays."""
    if not isinstance(text, str) or len(text) > MOST_CHARACTERS:
        raise GolemError(f"a process is a string of at most {MOST_CHARACTERS} characters, such as 'g g > t t~'")
    reader = _Reader(" ".join(text.split()))
    production = reader.chain(depth=0)
    if reader.next.kind != "end":
        hint = ": it closes no '('" if reader.next.text == ")" else ""
        raise reader.next.mistake(f"{reader.next.text[:40]!r} is out of place in the process{hint}")
    return production


def _words(source: str) -> list[Word]:
    words: list[Word] = []
    place, has_arrow = 0, False
    while place < len(source):
        match = _TOKEN.match(source, place)
        if match is None or (match["relation"] == ">" and not _is_lower_bound(match, has_arrow)):
            match = _NAME.match(source, place)
        assert match is not None and match.lastgroup is not None
        word = Word(match[0].strip(), ">" if match[0] == "->" else match.lastgroup, place, source)
        words.append(Word(word.text, word.text, place, source) if word.kind == "mark" else word)
        has_arrow = words[-1].kind == ">" or (has_arrow and word.text != ",")
        place = match.end() + source.startswith(" ", match.end())
    return [*words, Word("", "end", len(source), source)]


def _is_lower_bound(match: re.Match, has_arrow: bool) -> bool:
    """Tells the order in "QED>2" from the arrow in "Z > 11 -11"."""
    is_order_name = len(match["coupling"]) > 1 and match["coupling"].isupper()
    return bool(match["square"] or (has_arrow and is_order_name and match["value"]))


class _Reader:
    def __init__(self, source: str) -> None:
        self._words = _words(source)[::-1]
        self._production: Clause | None = None

    @property
    def next(self) -> Word:
        return self._words[-1]

    def take(self, kind: str) -> Word | None:
        return self._words.pop() if self.next.kind == kind else None

    def chain(self, depth: int) -> Clause:
        head = self.clause()
        while self.take(","):
            if opening := self.take("("):
                if depth == MOST_NESTING:
                    raise opening.mistake(f"decays are nested more than {MOST_NESTING} deep")
                decay = self.chain(depth + 1)
                if not self.take(")"):
                    raise opening.mistake("this '(' is never closed")
                self.options(decay)
            else:
                decay = self.clause()
            if len(decay.incoming) != 1:
                raise decay.incoming[1].name.mistake("a decay has one particle before its '>'")
            if decay.incoming[0].braces:
                raise decay.incoming[0].braces.mistake("a polarisation belongs where the particle is produced")
            head.decays.append(decay)
        return head

    def clause(self) -> Clause:
        incoming = self.legs()
        if not incoming or not self.take(">") or not (outgoing := self.legs()):
            raise self.next.mistake("a process needs particles on both sides of one '>', as in 'g g > t t~'")
        clause = Clause(incoming, outgoing)
        self._production = self._production or clause
        if self.next.kind in (">", "|"):
            if braces := next((leg.braces for leg in outgoing if leg.braces), None):
                raise braces.mistake("an s-channel has no polarisation; write a decay, as in 'p p > z{0}, z > e+ e-'")
            clause.required = [[leg.name for leg in outgoing]]
            while bar := self.take("|"):
                clause.required.append(self.names(bar))
            if not self.take(">") or not (outgoing := self.legs()):
                raise self.next.mistake("a process needs particles on both sides of '>', as in 'p p > z | a > e+ e-'")
            clause.outgoing = outgoing
        if self.next.kind == ">":
            raise self.next.mistake("a process has at most two '>'; write decays after commas: 'p p > z h, z > e+ e-'")
        self.options(clause)
        return clause

    def legs(self) -> list[Leg]:
        legs = []
        while name := self.take("name"):
            braces = self.take("braces")
            legs.append(Leg(name, _helicities(braces) if braces else (), braces))
        self.refuse_stray()
        return legs

    def names(self, after: Word) -> list[Word]:
        names = list(iter(lambda: self.take("name"), None))
        if not names:
            raise after.mistake(f"{after.text!r} needs at least one particle after it")
        return names

    def options(self, clause: Clause) -> None:
        while True:
            if word := self.take("/"):
                clause.forbidden += self.names(word)
            elif word := self.take("$"):
                clause.off_shell += self.names(word)
            elif word := self.take("$$"):
                self.s_channels(clause, word)
            elif word := self.take("order"):
                _add_order(clause, word)
            elif word := self.take("bracket"):
                self.bracket(clause, word)
            elif word := self.take("tag"):
                self.tag(clause, word)
            elif self.next.kind == "name":
                raise self.next.mistake(f"{self.next.text[:40]!r} is out of place: particles come before the options")
            else:
                return self.refuse_stray()

    def s_channels(self, clause: Clause, mark: Word) -> None:
        """Beyond MadGraph, "$$ t{W+ b}" removes a resonance only where it has these products."""
        while True:
            clause.no_s_channel += self.names(mark)
            if not (braces := self.take("braces")):
                return
            inside = re.finditer(r"[^\s{}]+", braces.text)
            products = [Word(match[0], "name", braces.start + match.start(), braces.source) for match in inside]
            if len(products) < 2:
                raise braces.mistake("after '$$', braces hold the products of a resonance, as in '$$ t{W+ b}'")
            clause.removed.append((clause.no_s_channel.pop(), products))
            if self.next.kind != "name":
                return

    def bracket(self, clause: Clause, word: Word) -> None:
        if clause is not self._production:
            raise word.mistake("corrections apply to the production alone: move the bracket before the first comma")
        if clause.bracket:
            raise word.mistake("a process has one bracket; for both corrections write [QCD QED]")
        mode, _, names = (part.strip() for part in word.text[1:-1].lower().rpartition("="))
        if mode and mode not in _MODES:
            raise word.mistake(f"unknown mode {mode[:40]!r} in the bracket{did_you_mean(mode, _MODES)}")
        if not names or not _CORRECTIONS.keys() >= set(names.split()):
            raise word.mistake("a bracket names its corrections: [QCD], [QED], [QCD QED], [virt=QCD] or [noborn=QCD]")
        corrections = sorted({_CORRECTIONS[name] for name in names.split()}, reverse=True)
        clause.bracket = Bracket(word, mode or "all", tuple(corrections))

    def tag(self, clause: Clause, word: Word) -> None:
        assert self._production is not None
        if not re.fullmatch(r"@ ?[0-9]{1,9}", word.text) or self._production.tag is not None:
            raise word.mistake("a process has at most one tag, which is a whole number, as in '@1'")
        if clause is not self._production and self.next.kind == "order":
            raise self.next.mistake("write the orders of the production and of each decay, not of the whole chain")
        self._production.tag = int(word.text[1:])

    def refuse_stray(self) -> None:
        if word := self.take("stray"):
            closed = {"[": "is never closed", "{": "is never closed"}.get(word.text, "is out of place")
            raise word.mistake(f"this {word.text!r} {closed}")
        if word := self.take("braces"):
            raise word.mistake("a polarisation follows the name of a leg, once, as in 'z{0}'")


def _helicities(braces: Word) -> tuple[int, ...]:
    parts = re.findall(r"[+-]?\d|[^\s,]", braces.text[1:-1].lower().replace("+0", "+ 0").replace("-0", "- 0"))
    if not parts or not _HELICITIES.keys() >= set(parts):
        raise braces.mistake(
            f"unknown polarisation {braces.text[:40]}; there are {{0}}, {{T}}, {{+}}, {{-}}, {{L}}, {{R}}"
        )
    return tuple(sorted({helicity for part in parts for helicity in _HELICITIES[part]}))


def _add_order(clause: Clause, word: Word) -> None:
    match = _TOKEN.match(word.text)
    assert match is not None
    square, relation, value = (match["square"] or "").replace(" ", ""), match["relation"], match["value"] or ""
    if square not in ("", "^2") or relation not in ("=", "<=", "==", ">") or not re.fullmatch("[0-9]{1,3}", value):
        raise word.mistake(
            "a coupling order is written as QED=2, QED<=2, QED==2, QED>2 or QED^2==4, with a whole number"
        )
    name = match["coupling"].upper() if match["coupling"].upper() in ("QCD", "QED") else match["coupling"]
    order = Order(name, "<=" if relation == "=" else relation, int(value), squared=bool(square))
    if name in _ALPHAS and not square:
        order = Order(_ALPHAS[name], order.relation, 2 * order.value, squared=True)
    if any(order._replace(value=other.value) == other for other in clause.orders):
        raise word.mistake(f"the order {name} is given twice")
    clause.orders[order] = word
