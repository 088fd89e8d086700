"""Graphs, tables and files in and out of one neutral record. Internal: users import `scotch_embed`."""
