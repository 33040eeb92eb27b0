"""The end of a run: its summary, then its report."""

from heatseam.output.summary import close_summary

close_run = close_summary
