"""Fields and Feynman rules as tables, and their counterterms."""
