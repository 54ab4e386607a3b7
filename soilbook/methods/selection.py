"""Rules that compute nothing: they hand on a value, or one end of a column, under another key."""

from soilbook.rules import Column, Value


def same(value: Value) -> Value:
    return value


def first(values: Column) -> Value:
    return values[0]


def last(values: Column) -> Value:
    return values[-1]
