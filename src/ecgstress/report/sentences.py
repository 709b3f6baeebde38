"""What the scores allow one to say, in the same words for the summary and the page."""

from typing import Any

from ecgstress.evaluation.uncertainty import FEWEST_PEOPLE_TO_TEST, SIGNIFICANCE

_BASELINES = {"majority": "chance", "heart_rate": "heart rate alone"}


def against_baselines(metrics: dict[str, Any]) -> str:
    if "majority_p_value" not in metrics:  # scores from before there was a test
        return ""
    if metrics["n_subjects"] < FEWEST_PEOPLE_TO_TEST:
        return f"Whether it is above the baselines cannot be tested on under {FEWEST_PEOPLE_TO_TEST} people."
    parts = []
    for key, name in _BASELINES.items():
        p_value = metrics[f"{key}_p_value"]
        if p_value >= SIGNIFICANCE:
            relation = "not clearly different from"
        elif metrics["balanced_accuracy"] > metrics[f"{key}_balanced_accuracy"]:
            relation = "above"
        else:
            relation = "below"
        parts.append(f"{relation} {name} (p = {p_value:.2g})")
    return f"By a paired test over people it is {' and '.join(parts)}."


def delay(metrics: dict[str, Any]) -> str:
    if not metrics.get("n_changes"):
        return ""
    return (
        f"The delay to a change of label is {metrics['change_delay_s']:.0f} s on average; "
        f"{metrics['n_changes_missed']} of {metrics['n_changes']} changes are never followed."
    )
