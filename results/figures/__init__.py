"""Figures, drawn with matplotlib from the answers to questions."""
