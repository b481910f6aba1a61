"""A table written out: for a terminal, as Markdown, HTML or LaTeX, or for a spreadsheet."""
