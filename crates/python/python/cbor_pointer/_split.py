"""Dividing a file at record boundaries that are guessed in parallel and confirmed in order.

Nothing marks where a record begins, and a byte string can hold bytes that look like records. So
each stretch of the file is surveyed on its own: it guesses a boundary near either end, and walks
from the first guess past the second. Its walk counts only if the walk before it has ended exactly
at its first guess. Otherwise the stretch is walked again, from the last confirmed boundary.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from cbor_pointer._native import _Span
from cbor_pointer._types import Source

# A walk from a wrong guess can meet a length that means nothing, so it holds no more than this.
_LARGEST_SURVEYED_RECORD = 64 << 20


@dataclass(frozen=True)
class Survey:
    start: int
    stop: int
    reached: int | None
    """The first boundary at or after `stop`, if `start` is one and the walk got there."""


def stretches(span: _Span, size: int) -> list[tuple[int, int]]:
    """About equal ones of at most `size` bytes. The last needs no survey, and is left out."""
    length = span.end - span.start
    count = -(-length // size)
    return list(pairwise(span.start + length * n // count for n in range(count)))


def survey(file: Source, span: _Span, stretch: tuple[int, int]) -> Survey:
    start, stop = (at if at == span.start else span.guess(file, at) for at in stretch)
    return Survey(start, stop, span.walk(file, start, stop, _LARGEST_SURVEYED_RECORD))


def confirm(file: Source, span: _Span, surveys: Iterable[Survey], max_record: int) -> list[_Span]:
    """The parts of `span`. Damage ends the dividing, and is left for the last part to report."""
    boundaries = [span.start]
    for done in surveys:
        confirmed = boundaries[-1]
        reached = done.reached if done.start == confirmed else None
        if reached is None:
            reached = span.walk(file, confirmed, done.stop, max_record)
        if reached is None:
            break
        if confirmed < reached < span.end:
            boundaries.append(reached)
    return [_Span(start, end, span.is_car) for start, end in pairwise([*boundaries, span.end])]
