"""Every event that the log can hold. Importing this package registers their type names."""

from domain.events import cases, governance, indices, intake, levels, selections, series

__all__ = ["cases", "governance", "indices", "intake", "levels", "selections", "series"]
