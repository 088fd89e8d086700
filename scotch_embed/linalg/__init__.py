"""Sparse products and eigensolvers."""
