"""The flags that a level can carry. They are stored, so their names never change."""

CARRIED_PRICE = "carried-price"
CARRIED_RATE = "carried-rate"
COMMITTEE_PRICE = "committee-price"
ASSUMED_SPREAD = "assumed-spread"
THRESHOLD_PASSED = "threshold-passed"
RESET = "reset"
RESTRIKE = "restrike"
SKIPPED_WEEKDAY = "skipped-weekday"
DISRUPTED = "disrupted"
REBASED = "rebased"
LOW_LEVEL = "low-level"
BACK_TESTED = "back-tested"

MEANINGS = {
    CARRIED_PRICE: "a close was missing, and the last one was used",
    CARRIED_RATE: "the day's fixing was missing, and an earlier one was used",
    COMMITTEE_PRICE: "a committee set a price",
    ASSUMED_SPREAD: "there was no bid and ask, so the close and the assumed spread were used",
    THRESHOLD_PASSED: "the close is beyond the threshold, and no tick triggered an adjustment",
    RESET: "the index was reset during the day",
    RESTRIKE: "the index was restruck during the day",
    SKIPPED_WEEKDAY: "the underlying has no close for a weekday before this one",
    DISRUPTED: "the level was given although the market was disrupted",
    REBASED: "the level was multiplied by a committee's factor",
    LOW_LEVEL: "the level has fewer than three significant digits",
    BACK_TESTED: "the day is before the index was launched",
}
SEPARATOR = ";"
