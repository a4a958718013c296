"""What the status of an intraday level can be."""

LIVE, STALE, TRIGGERED, RESET = "live", "stale", "triggered", "reset"
WITHHELD, DISRUPTED, WAITING, STOPPED, WITHDRAWN = "withheld", "disrupted", "waiting", "stopped", "withdrawn"
STALE_MINUTES = 15

MEANINGS = {
    LIVE: "every price is a recent tick",
    STALE: f"a price is the last close, or a tick more than {STALE_MINUTES} minutes old",
    TRIGGERED: "the last tick passed the reset threshold, and the next one resets the index",
    RESET: "the index was reset at the last tick",
    WITHHELD: "no level is given while a restrike is observed",
    DISRUPTED: "the day is declared disrupted",
    WAITING: "no level is given until the day's close is known",
    STOPPED: "no level is given, since the rules cannot go on",
    WITHDRAWN: "the tick that gave a level at this time no longer counts",
}
