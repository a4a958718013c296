"""The shipped definitions, and definition files in general."""
