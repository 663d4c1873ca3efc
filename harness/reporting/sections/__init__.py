"""The sections of a report, as blocks that are in no format yet. `outline` lists them."""
