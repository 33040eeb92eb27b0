"""Readers of what people type and spreadsheets save: text, units, expressions and tables."""
