"""Instances, results and plans as JSON, and as the plain data that other formats share.

`instance_reader` and `plan_reader` read that data, and `instance_document` and `result_document`
make it. `exact_json` turns it into text and back with no float in between, and `fractions` keeps
what no decimal holds.
"""
