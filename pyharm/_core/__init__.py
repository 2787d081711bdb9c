"""Thin bindings of the C core."""
