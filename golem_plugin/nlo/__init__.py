"""Cross sections at LO and NLO, with every amplitude taken from the hooks."""
