"""A benchmark as tables and pictures, in Markdown, LaTeX, PDF and CSV."""
