"""The benchmark files of the scheduling literature."""
