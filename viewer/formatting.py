"""Figures as people read them, the same in the window and on the command line."""


def as_percent(fraction: float) -> str:
    """A share with two decimals: 0.1 is "10.00 %"."""
    return f"{100 * fraction:.2f} %"


def as_duration(seconds: float) -> str:
    """A running time, in milliseconds if it is under a second."""
    return f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.{int(seconds < 0.01)}f} ms"
