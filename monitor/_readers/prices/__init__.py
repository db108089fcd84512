"""Price files: the archive's day files, exports and poll logs."""
