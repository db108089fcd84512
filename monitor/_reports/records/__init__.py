"""JSON fields and CSV rows, always in English.

Users' scripts rely on their names: add, but never rename.
"""
