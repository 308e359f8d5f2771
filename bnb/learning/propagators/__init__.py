"""The rules that tighten windows. Each can explain all that it concludes."""
