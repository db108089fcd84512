"""The sentences that several reports share, by subject. The digest's own are in mail/digest.py."""
