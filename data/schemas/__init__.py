"""JSON Schemas of the instance file and the result file, for editors and other programs."""
