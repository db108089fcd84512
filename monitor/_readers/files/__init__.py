"""Opening what a user names: plain and compressed files, pipes, folders, zip and tar files."""
