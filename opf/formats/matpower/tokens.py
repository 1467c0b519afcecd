"""The words and signs of a .m file, one at a time."""

import re
from typing import NamedTuple

from opf.network.cells import to_text
from opf.network.problems import InputError
from opf.network.words import quoted

# A row of plain numbers counts as one.
MOST_TOKENS = 3_000_000

_TOKEN = re.compile(
    r"""
    (?P<space>[ \t\f]+)
    |(?P<comment>[%#][^\n]*|\.\.\.[^\n]*\n?)
    |(?P<number>(?:\d+(?:\.(?![*/^]|\.\.)\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?)
    |(?P<name>[A-Za-z]\w*)
    |(?P<text>(?<![\w)\]}'.])'[^'\n]*(?:''[^'\n]*){0,10000}'|"[^"\n]*(?:""[^"\n]*){0,10000}")
    |(?P<sign>\.[*/^']|[=~!<>]=|&&|\|\||.|\n)
    |(?P<stop>\Z)
    """,
    re.VERBOSE | re.ASCII,
)
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_PLAIN_ROW = re.compile(r"([-+0-9.eEInf, \t]{1,100000}+)(?:;|(?=[\n%\]]))[ \t]*(?:%[^\n]*)?\n?")
_LAST_SUBSCRIPT = re.compile(r"(?:[^,()\[\]]|\([^()]{0,80}\)|\[[^\]]{0,80}\]){0,80}\)")
_EMPTY_CELL = re.compile(r",[ \t]*,")
_BARE_COMMA = re.compile(r"\d,\d")
_BARE_SPACE = re.compile(r"\d[ \t]+-?\d")


class ScriptError(Exception):
    """A statement that cannot be run. The text gives the remedy."""


class UnknownNameError(ScriptError):
    """A name with no value, which may only follow from an earlier fault."""


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    spaced: bool  # inside brackets, a space can part two cells


class Tokens:
    """A cursor on the source. `next` is the token that has not been taken yet."""

    def __init__(self, source: str) -> None:
        self._source = _without_block_comments(source)
        self._count = 0
        self._counted_to, self._line = 0, 1
        self.open_brackets = 0
        self._scan(0)

    @property
    def line(self) -> int:
        """The number of the line that the next token is on."""
        self._line += self._source.count("\n", self._counted_to, self.next.start)
        self._counted_to = self.next.start
        return self._line

    @property
    def space_follows(self) -> bool:
        return self._source[self._end : self._end + 1] in (" ", "\t")

    @property
    def is_last_subscript(self) -> bool:
        """Whether the bracket closes before a comma comes. That decides what `end` stands for."""
        return bool(_LAST_SUBSCRIPT.match(self._source, self.next.start))

    def take(self) -> Token:
        token = self.next
        if token.text in ("(", "[", "{"):
            self.open_brackets += 1
        elif token.text in (")", "]", "}") and self.open_brackets:
            self.open_brackets -= 1
        self._scan(self._end)
        return token

    def accept(self, *texts: str) -> bool:
        found = self.next.text in texts
        if found:
            self.take()
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(quoted(text))

    def name(self) -> str:
        if self.next.kind != "name":
            raise self.unexpected("a name")
        return self.take().text

    def unexpected(self, wanted: str) -> ScriptError:
        text = self.next.text
        if not text:
            return ScriptError(f"the file ends where {wanted} should be. Is it cut short?")
        found = "the line ends" if text == "\n" else f"{quoted(to_text(text))} stands"
        if len(text) == 1 and text != "\n" and not " " <= text <= "~":
            found = f"the special character U+{ord(text[0]):04X} stands"
        return ScriptError(f"{found} where {wanted} should be. Retype this line.")

    def plain_row(self) -> list[float] | None:
        """Take a matrix row in one step if it holds nothing but numbers."""
        match = _PLAIN_ROW.match(self._source, self.next.start)
        if not match:
            return None
        row = match[1]
        if "," in row:
            if _BARE_COMMA.search(row) and _BARE_SPACE.search(row):
                raise ScriptError(
                    "the row seems to have decimal commas, and a comma parts two cells here. "
                    "Write 0.25 for 0,25, or put a space after each comma."
                )
            if _EMPTY_CELL.search(row):
                return None
            row = row.replace(",", " ")
        try:
            numbers = list(map(float, row.split()))
        except ValueError:
            return None
        self._scan(match.end())
        return numbers

    def skip_plain_rows(self) -> None:
        """Take the next token, and the rows of plain numbers that follow it."""
        self.take()
        while match := _PLAIN_ROW.match(self._source, self.next.start):
            self._scan(match.end())

    def _scan(self, position: int) -> None:
        start = position
        while True:
            match = _TOKEN.match(self._source, start)
            assert match and match.lastgroup  # the pattern matches any character, and the end
            self._count += match.lastgroup != "space"
            if match.lastgroup not in ("space", "comment") or self._count > MOST_TOKENS:
                break
            start = match.end()
        self.next = Token(match.lastgroup, match[0], start, start > position)
        self._end = match.end()
        if self._count > MOST_TOKENS:
            raise InputError(
                f"Line {self.line}: the file has more than {MOST_TOKENS:,} rows, words and signs, "
                "which is the limit. Save it again with MATPOWER's savecase."
            )


def _without_block_comments(source: str) -> str:
    """Blank out what stands between lines of %{ and %}, which nest, and keep the line numbers."""
    kept, depth, position = [], 0, 0
    for mark in _BLOCK_MARK.finditer(source):
        if mark[1] == "{":
            if not depth:
                kept.append(source[position : mark.start()])
                position = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if not depth:
                kept.append("\n" * source.count("\n", position, mark.end()))
                position = mark.end()
    if depth:
        line = source.count("\n", 0, position) + 1
        raise InputError(f"Line {line}: this %{{ comment never ends. Add a line with %}}.")
    return "".join([*kept, source[position:]])
