"""Numbers as people write them: 7.65, $7.65, 7,65 €, 1,234.50, 1.234,50, (3.00)."""

import re
import unicodedata

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "-", "\\n", "<na>", "nat")
"""In lower case, the ways to write that there is no value."""

TWO_READINGS = r"^[^0-9.,]*[1-9][0-9]{0,2}[.,][0-9]{3}[^0-9.,]*$"
"""1,234 and 1.234 are each a fraction in some countries, and over a thousand in others."""

_CURRENCY_CODE = re.compile(r"^[A-Z]{2,3}(?![A-Za-z])|(?<![A-Za-z])[A-Z]{3}$")
_SPACERS = "' \u2019"
_GRAMMAR = {
    mark: re.compile(
        rf"[+-]?([1-9]\d{{0,2}}([{other}{_SPACERS}]\d{{3}})+|\d*)([{mark}]\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def readings(text: str) -> dict[str, float]:
    """What `text` stands for, under each decimal mark with which it is a number."""
    bare = "".join(
        c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Sc"
    ).strip()
    bare = _CURRENCY_CODE.sub("", bare).strip().replace("\u2212", "-")
    if bare.startswith("(") and bare.endswith(")"):
        bare = f"-{bare[1:-1].strip()}"
    found = {}
    for mark, grammar in _GRAMMAR.items():
        if grammar.fullmatch(bare) and re.match(r"[+-]?[.,]?\d", bare):
            found[mark] = float(re.sub(rf"[^\deE+\-{mark}]", "", bare).replace(mark, "."))
    return found
