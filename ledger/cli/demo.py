"""demo."""

import shlex

from domain.words import count
from ledger.cli.app import Console, command
from ledger.cli.case_text import print_case
from ledger.cli.output import paragraph, say


@command()
def demo(console: Console) -> None:
    """Build a ledger of all shipped indices on simulated data, and correct a price."""
    made = console.ledger.demo()
    day, before = made.corrected_day, made.position_before_correction
    levels = sum(one.published for one in made.publications)
    to_try = {
        f"explain BUN10L {day}": "the formula, its numbers and its inputs",
        f"history BUN10L {day}": "both versions, with who and why",
        f"levels BUN10L --from {day} --to {day} --as-of {before}": "as first published",
        f"explain BTP10L {made.restrike_day}": "a day with a restrike",
        "composition SBOXINSIDER": "what the basket holds",
        "verify": "hash the log and replay every level",
        "serve": "open the console in a browser",
    }

    def words() -> None:
        built = f"{count(levels, 'level')} of {count(len(made.publications), 'index')}"
        paragraph(f"Built {console.ledger.name}: {built}. All data in it is simulated; no price or level is real.")
        say("One close was delivered wrong, published, and then corrected:\n")
        print_case(made.case)
        db = f" --db {shlex.quote(console.ledger.name)}" if console.db else ""
        say("\nTry next:")
        for line, purpose in to_try.items():
            say(f"  {'index-ledger ' + line + db:<42}  # {purpose}")

    facts = {"ledger": console.ledger.name, "simulated": True, "indices": len(made.publications), "levels": levels}
    facts |= {"case": made.case.case, "position_before_correction": before}
    console.show(facts, list(facts), [facts], words)
