"""Measure a reader on a labelled folder."""
