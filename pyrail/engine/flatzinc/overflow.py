"""Reads FlatZinc for numbers that Gecode and Chuffed cannot hold.

Both keep bounds and coefficients in 32 bits, and add up in 64. Given more, they drop the high
bits or narrow the variable, and answer another question without a word.
"""

import re

_MOST = 2**31 - 2
_STRING = re.compile(r'"(?:[^"\\]|\\.)*"')
_LONG_NUMBER = re.compile(r"(?<![\w.])\d{10,}(?![\de]|\.\d)")
_RANGE = re.compile(r"var (-?\d+)\.\.(-?\d+):")
_UNBOUNDED = re.compile(r"var int: (\w+)[^=]*$")


def overflow_in(line: str) -> str:
    """What on this line of FlatZinc does not fit, in words; nothing if all does."""
    if '"' in line:
        line = _STRING.sub("", line)
    for digits in _LONG_NUMBER.findall(line):
        if int(digits) > _MOST:
            return f"it holds the number {int(digits):,}"
    if (ends := _RANGE.match(line)) and int(ends[2]) - int(ends[1]) > _MOST:
        return f"a variable ranges from {int(ends[1]):,} to {int(ends[2]):,}"
    if unbounded := _UNBOUNDED.match(line):
        name = "a variable" if unbounded[1].startswith("X_INTRODUCED") else unbounded[1]
        return f"{name} has no bounds"
    return ""
