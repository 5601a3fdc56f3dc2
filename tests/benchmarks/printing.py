"""The benchmarks print their tables in Markdown, just as the manual has them."""

import statistics

from gmcrt.problem import instruction_sets


def vector_sets():
    """This machine's optimised instruction sets, with their names in the manual."""
    names = {"avx512": "AVX-512", "avx2": "AVX2", "neon": "NEON"}
    return {name: names[name] for name in instruction_sets() if name in names}


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def print_header(*titles):
    print()
    print_row(*titles)
    print("|" + "---|" * len(titles))


def per_cent(value, error):
    """A relative difference with its error. It is blank if both runs are exact."""
    return f"{100 * value:+.2f} ± {100 * error:.2f}".replace("-", "−") if error else ""


def rounded(value, digits=3):
    """So many significant digits, with no exponent."""
    value = float(f"{value:.{digits}g}")
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}".replace(",", " " if abs(value) >= 1e4 else "")
    return f"{value:#.{digits}g}"


def spread(values, digits=3):
    """The median of some rounds, and their range."""
    median, low, high = (rounded(f(values), digits) for f in (statistics.median, min, max))
    return f"{median} ({low}–{high})"
