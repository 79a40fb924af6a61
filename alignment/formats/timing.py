"""Rates from the rounded times that files hold."""

_USUAL_RATES = (24, 25, 30, 48, 50, 60, 90, 100, 120, 200, 240, 250, 300, 360, 480, 500, 1000)
_TELEVISION_RATES = tuple(rate / 1.001 for rate in (24, 30, 60, 120, 240))


def tidy_rate(rate: float, doubt: float) -> float:
    """The plainest rate within the share `doubt` of `rate`: 120 for a frame time of 0.008333."""
    if abs(rate - round(rate)) <= 1e-9 * rate:
        return float(round(rate))
    rounded = (round(rate, digits) for digits in range(5))
    for plain in (*_USUAL_RATES, *_TELEVISION_RATES, *rounded):
        if abs(plain - rate) <= min(doubt, 0.021 if plain in _USUAL_RATES else 0.001) * rate:
            return float(plain)
    return rate
