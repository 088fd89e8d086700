"""Scores that every method shares."""
