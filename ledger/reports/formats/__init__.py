"""One module for each format. Its `render` gives the same bytes for the same document."""

FORMATS = ("html", "xlsx", "csv", "json")
