"""The result of an analysis as a page to hand on, and as a table."""

from pyharm._report.page import write_html
from pyharm._report.table import write_csv

__all__ = ["write_csv", "write_html"]
