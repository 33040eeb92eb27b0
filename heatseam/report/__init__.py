"""report.html, drawn from a results folder alone. Only `poster` imports matplotlib."""
