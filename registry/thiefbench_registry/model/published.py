"""Comparing an objective with a value from the literature, which was rounded for print."""

from typing import Literal

Standing = Literal["above", "level", "below"]

_MOST_DECIMALS = 6


def standing(objective: float, published: float) -> Standing:
    """It is level if rounding it, or cutting off its digits, could have given `published`."""
    places = (k for k in range(_MOST_DECIMALS) if round(published, k) == published)
    unit = 10.0 ** -next(places, _MOST_DECIMALS)
    if objective >= published + unit:
        return "above"
    return "level" if objective >= published - unit / 2 else "below"
