"""Prints the first 128 bits of each power of ten that number.c needs, rounded up, as a C table."""
from fractions import Fraction
from math import ceil

LEAST, GREATEST = -292, 324


def leading_bits(power: Fraction) -> int:
    scaled = power * Fraction(2) ** (128 + power.denominator.bit_length())
    return ceil(scaled / (1 << (int(scaled).bit_length() - 128)))


print(f"enum {{ LEAST_POWER = {LEAST} }};")
print("static const Wide powers_of_ten[] = {")
for exponent in range(LEAST, GREATEST + 1):
    high, low = divmod(leading_bits(Fraction(10) ** exponent), 2 ** 64)
    print(f"    {{{high:#x}U, {low:#x}U}},")
print("};")
