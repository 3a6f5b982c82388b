"""Run cards: their keys, the process language and expressions."""
