"""What a check found, and how it is printed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["ok", "note", "FAULT"]


@dataclass(frozen=True, slots=True)
class Finding:
    """A note wants a look. A fault makes the command exit with 1."""

    verdict: Verdict
    subject: str
    text: str
    details: tuple[str, ...] = ()

    def __str__(self) -> str:
        lines = [f"{self.verdict:<6}{self.subject:<19} {self.text}"]
        lines += [f"{'':26}{detail}" for detail in self.details]
        return "\n".join(map(printable, lines))


def printable(text: str) -> str:
    """A peer's text must not steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def any_fault(findings: Iterable[Finding]) -> bool:
    return any(finding.verdict == "FAULT" for finding in findings)


def summary(findings: Sequence[Finding]) -> str:
    faulty = dict.fromkeys(each.subject for each in findings if each.verdict == "FAULT")
    if faulty:
        return f"To be put right: {', '.join(faulty)}."
    has_notes = any(finding.verdict == "note" for finding in findings)
    return "Nothing is wrong, but read the notes." if has_notes else "Nothing is wrong."
