"""Stored results to pages, mails and exports."""
