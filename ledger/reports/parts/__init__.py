"""The tables that several kinds of report share."""
