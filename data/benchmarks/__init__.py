"""The benchmark files of the scheduling literature.

`formats` offers `recognises`, `parse` and `parse_all`. `text` reads the layouts that are lines of
numbers, and `shop` turns what any layout gives into an instance.
"""
