"""From the bytes of a TOML file to its tables, with a cause for each way in which people get the text wrong."""

import re
import tomllib
import unicodedata
from typing import Any

from hil.inputs.errors import InputError
from hil.inputs.files import wide_encoding

MOST_KEY_PARTS = 32
"""tomllib's time grows with the square of this."""
MOST_WORD = 200
"""Characters in a bare key or a number. Python cannot print an integer of thousands of digits."""

_COMMENT_OR_TEXT = re.compile(
    r"#[^\n]*"
    r'|"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*'?",
    re.DOTALL,
)
_BEYOND_LIMITS = (
    (re.compile(rf"(?:\.[\w \t-]*+){{{MOST_KEY_PARTS}}}"), f"a key has more than {MOST_KEY_PARTS} parts"),
    (re.compile(rf"\b\w{{{MOST_WORD + 1}}}"), f"a key or a number has more than {MOST_WORD} characters"),
)
_PLACE = re.compile(r"at line (\d+), column (\d+)")
_CURLY = "[\u2018-\u201f\xab\xbb]"
_CAUSES = (
    (r"^\s*\{\\rtf", "This is rich text. Save it as plain text."),
    (r"^\s*```", "Remove the line with ```, which marks code in Markdown."),
    (r"^\s*(//|;)", "Begin a comment with #."),
    (r"^\s*[{<]", "This looks like JSON or XML. Write `key = value`, one to a line."),
    (r"^\s*[\w.-]+\s*:", "Write `=` between a key and its value, in place of the colon."),
    (r"=\s*(?!true|false)(?i:true|false|yes|no|on|off)\s*($|[,}])", "Write `true` or `false`, in small letters."),
    (r"=\s*[+-]?[\d.]+,\d", "Write numbers with a decimal point, and with no comma in them."),
    (r"[=\[,]\s*[+-]?(\.\d|\d+\.(?!\d))", "Write a digit on each side of a decimal point, as in 0.5 and 2.0."),
    (r"=\s*0\d+\s*$", "Remove the zero in front of the number."),
    (r"\d\s*%", "Remove the %. Write a gradient in per cent, and a share as a fraction: 0.2 for 20%."),
    (r"=\s*[\d.]+\s*[*/+]\s*\d", "A file cannot hold a formula. Work it out, and write the number."),
    (r"=\s*[\d.]+,\s|\[[^\]]*\d(\s*;\s*|\s+)\d", "Write a list as [0.5, 1.5], in brackets and with commas."),
    (r";\s*$", "Remove the semicolon at the end of the line."),
)
_IN_GENERAL = "Write `key = value`, with text in quotes, and numbers with a decimal point and no unit."


def parse_toml(data: bytes, source: object) -> dict[str, Any]:
    """Raises InputError. No message quotes a line, which may hold a key or a password."""
    text = decode(data, source)
    if not text.strip():
        raise InputError(f"{source}: is empty. Save it again, or give another file.")
    bare = _COMMENT_OR_TEXT.sub(_blank, text)
    for pattern, fault in _BEYOND_LIMITS:
        if found := pattern.search(bare):
            raise InputError(f"{source}: line {_line(bare, found.start())}: {fault}. Is it the right file?")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{source}: is TOML whose brackets are nested too deeply. Is it the right file?") from None
    except ValueError as error:
        raise InputError(f"{source}: is not valid TOML: {error}. {_remedy(str(error), text, bare)}") from None


def decode(data: bytes, source: object) -> str:
    """Nothing tells which code page a file is in, so one is accepted only where it cannot matter: in comments."""
    encoding = wide_encoding(data)
    try:
        text = data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape")
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{source}: is not text in UTF-8 or UTF-16. Give a TOML file, saved as plain text in UTF-8.")
    text = text.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\n" not in text:
        # The line ends are Unicode's own, if there are any. A comment would swallow all that follows it.
        text = "\n".join(text.splitlines())
    if stray := re.search("[\udc80-\udcff]", text):
        meant = _COMMENT_OR_TEXT.sub(lambda found: _blank(found) if found[0][0] == "#" else found[0], text)
        # Letters of a code page can be valid UTF-8 by chance, so none beyond ASCII is trusted.
        if not meant.isascii():
            at = (re.search("[\udc80-\udcff]", meant) or stray).start()
            raise InputError(f"{source}: line {_line(text, at)}: is not text in UTF-8. Save the file as UTF-8.")
    return text


def _blank(found: re.Match[str]) -> str:
    """Spaces in place of a comment or a quoted text, so that everything else keeps its line and column."""
    return "\n".join(" " * len(line) for line in found[0].split("\n"))


def _line(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _remedy(error: str, text: str, bare: str) -> str:
    place = _PLACE.search(error)
    index = int(place[1]) - 1 if place else -1
    line, code = (whole.split("\n")[index][:10_000] for whole in (text, bare))
    if error.startswith(("Invalid hex value", "Unescaped '\\'", "Escaped character")):
        return "In double quotes a backslash begins an escape. Write a path with / in place of each backslash."
    if error.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        return "A key or a table is given twice. Keep one, or write a list's tables with double brackets."
    is_open = error.startswith(("Illegal character '\\n'", "Unterminated string"))
    if re.search(_CURLY, line if is_open else code):
        return 'The line has curly quotes, as a word processor writes. Type straight ones: ".'
    if is_open:
        return "A quote is never closed. Close it."
    if odd := re.search(r"[^\t -~\w]", code):
        name = unicodedata.name(odd[0], "control character").lower()
        return f"Column {odd.start() + 1} holds U+{ord(odd[0]):04X} ({name}). Remove it, or type a plain character."
    return next((remedy for pattern, remedy in _CAUSES if re.search(pattern, code)), _IN_GENERAL)
