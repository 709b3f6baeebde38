"""Whether a study's classes can be told apart by the time at which they came."""

from collections import defaultdict
from itertools import permutations

from ecgstress.datasets.cohort import Cohort

_NEARLY_ALL = 0.9


def order_note(cohort: Cohort) -> str | None:
    """A warning if one class is over before another begins, in all or nearly all people who have both.

    Where a class comes back, as in rest, stress, rest, a drift with time cannot separate them.
    """
    sequences: dict[str, list[str]] = defaultdict(list)
    for item in (cohort.items[number] for number in cohort.timeline_order):
        sequences[item.subject] += [
            each.label for each in sorted(item.stretches, key=lambda each: each.start_s)
        ]
    for earlier, later in permutations(cohort.classes, 2):
        with_both = [labels for labels in sequences.values() if earlier in labels and later in labels]
        in_order = sum(earlier not in labels[labels.index(later) :] for labels in with_both)
        if len(with_both) > 1 and in_order >= _NEARLY_ALL * len(with_both):
            return (
                f"The classes come in the same order, '{earlier}' before '{later}', in {in_order} of "
                f"{len(with_both)} people. The score may measure time rather than stress."
            )
    return None
