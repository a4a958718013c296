"""The floor for an import: `python plain_import.py CSV DATABASE`, with no check, hash or history."""

import csv
import sqlite3
import sys
from pathlib import Path

if __name__ == "__main__":
    with Path(sys.argv[1]).open(newline="") as file, sqlite3.connect(sys.argv[2]) as database:
        database.execute("CREATE TABLE closes (day TEXT, instrument TEXT, close TEXT, PRIMARY KEY (instrument, day))")
        rows = csv.reader(file)
        next(rows)
        database.executemany("INSERT INTO closes VALUES (?, ?, ?)", rows)
