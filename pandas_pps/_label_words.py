"""What the words of a value label mean."""

import re

_NUMBERING = r"(?:\W*\d+\W+)?"  # as in "1. Yes"
NO_ANSWER = re.compile(
    r"(don.?t|do not) know|refus|declined|no (answer|response)|not (applicable|stated|asked)"
    r"|prefer not|missing|^(dk|n/a)$",
    re.IGNORECASE,
)
YES = re.compile(_NUMBERING + r"(yes|true|oui|s[ií]|sim|ja)\W*", re.IGNORECASE)
NO = re.compile(_NUMBERING + r"(no|false|non|n[aã]o|nein)\W*", re.IGNORECASE)

# The patterns for arms are for text in lower case.
_CONTROLS = (
    r"(contr[oô]le?s?|kontrolle|t[eé]moin|placebo|sham|comparison|comparator|untreated"
    r"|wait(ing)?[ -]?list(ed)?|(usual|standard|routine|standard of) care|status quo"
    r"|(treatment|business|care) as usual|no (treatment|intervention))"
)
NAMES_CONTROL = re.compile(
    rf"{_NUMBERING}((pure|active|passive) )?{_CONTROLS}"
    r"( (group|arm|condition|control|only|\w+s))?( ?\(.*\))?"
)
"""The whole of a label that names a control arm. "Vector control" does not."""

SUITS_CONTROL = re.compile(
    rf"\b{_CONTROLS}\b|\b(no|not|non|none|nothing|without|false|off|un\w+ed)\b|^(0|c)$"
)
"""A part of a label that reads like a control or a no."""
