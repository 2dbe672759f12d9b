"""Find a rule file that was pasted with its Markdown fence, and perhaps with prose around it."""

import re

from quadrat.models.catalog.rule_sets.text import RuleError, line_at

_FENCE = re.compile(r"^[ \t]*+(?:`{3,}+[^`\n]*+|~{3,}+[^\n]*+)$", re.MULTILINE)
_PART_OF_A_RULE_FILE = re.compile(
    r"^[ \t]*+(?:(?:states|rules)[ \t]*+=|\[(?:parameters|initial|ranges|colou?rs)\][ \t\0]*+$)",
    re.MULTILINE,
)
_ASSIGNMENT = re.compile(r"^[ \t]*+[\w\0][\w\0'. -]*+=", re.MULTILINE)


def remove_fences(text: str, structure: str) -> str:
    """Return the part of `text` that is a rule file, on its own lines. Without fences, that is all.

    `structure` is the text with its strings blanked out, since a fence in a string is only text.
    """
    fences = list(_FENCE.finditer(structure))
    if not fences:
        return text
    starts = [0, *(fence.end() for fence in fences)]
    ends = [*(fence.start() for fence in fences), len(text)]
    blocks = list(zip(starts, ends, strict=True))
    # A fence without its pair may have strayed into the file, and must not hide an entry.
    sign_of_rules = _ASSIGNMENT if len(fences) % 2 else _PART_OF_A_RULE_FILE
    rule_blocks = [block for block in blocks if sign_of_rules.search(structure, *block)]
    if len(rule_blocks) > 1:
        second_start, _ = rule_blocks[1]
        raise RuleError(
            "rules stand on both sides of this Markdown fence; keep one rule file, in one piece",
            line_at(text, second_start),
        )
    start, end = rule_blocks[0] if rule_blocks else blocks[1]
    return "\n" * text.count("\n", 0, start) + text[start:end]
