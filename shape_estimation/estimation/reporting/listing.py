"""Objects in a report's order, each with its number, and the notes on their doubts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from shape_estimation.estimation.assessment.doubts import Doubt
from shape_estimation.estimation.assessment.status import Assessed
from shape_estimation.model.errors import listed
from shape_estimation.model.overlay import difference
from shape_estimation.model.polygon import as_points
from shape_estimation.model.report import Shape

_SEEN_AGAIN = Doubt(
    "ambiguous",
    "It looks like another object, and may be that one seen again.",
    "Let one drive see both.",
    "Add passes that see both.",
)
_ALIKE = 0.03  # of the perimeter: more than separate drives' errors of scale can make
named = partial(listed, most=5)  # so that a note stays a line or two


def ordered(groups: Sequence[Sequence[Assessed]], loose: bool = False) -> list[Assessed]:
    """The best first, each with its group and its number. `loose` groups may hold one twice."""
    found = [
        each._replace(shape=replace(each.shape, group=number))
        for number, group in enumerate(groups)
        for each in group
    ]
    twins = [_twin(each, found[:index], loose) for index, each in enumerate(found)]
    found = [
        each if twin is None else each.doubted(_SEEN_AGAIN) for each, twin in zip(found, twins)
    ]
    numbers: dict[int, int] = {}
    result = []
    for index in sorted(range(len(found)), key=lambda index: _rank(found[index].shape)):
        twin = twins[index]
        number = numbers.setdefault(index if twin is None else twin, len(numbers))
        result.append(found[index]._replace(shape=replace(found[index].shape, object=number)))
    return result


def doubt_notes(found: Sequence[Assessed], on_lines: bool) -> Iterator[str]:
    """One for each doubt, with the objects that it is about unless passes show only one."""
    for doubt in dict.fromkeys(each.doubt for each in found if each.doubt):
        numbers = [str(each.shape.object) for each in found if each.doubt == doubt]
        about = "" if on_lines and len(found) == 1 else f"Object {named(numbers)}: "
        yield f"{about}{doubt.cause} {(on_lines and doubt.on_lines) or doubt.advice}"


def _rank(shape: Shape) -> tuple[bool, bool, bool, bool, int, float]:
    """Complete objects, closed ones, chains, walls and then what is gone; the longest first."""
    length = sum(shape.edge_lengths)
    return (
        not shape.present,
        shape.encloses,
        shape.status != "complete",
        not shape.closed,
        shape.group,
        -length,
    )


def _twin(new: Assessed, earlier: Sequence[Assessed], any_group: bool) -> int | None:
    """The first earlier complete shape, of another group or of any, that this one could be."""
    for index, old in enumerate(earlier if new.doubt is None else ()):
        if old.doubt is None and (any_group or old.shape.group != new.shape.group):
            one, other = (as_points(each.shape.vertices) for each in (old, new))
            alike = _ALIKE * sum(old.shape.edge_lengths) + 2 * max(old.noise, new.noise)
            if old.shape.encloses == new.shape.encloses and difference(one, other) < alike:
                return index
    return None
