"""The core again, in NumPy, written to be read.

Each module mirrors the C source of the same name. Its docstring says whether it matches the core
bit for bit, or is a plain float64 version of an iterative method.
"""
