"""Reports for oversight. `kinds` build a `Document` from `parts` of a `Dossier`, and `formats` write it."""
