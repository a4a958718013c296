"""Read models in SQLAlchemy Core. Every row follows from one event, so any of them can be checked or made again."""
