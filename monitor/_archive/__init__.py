"""Getting files from Tankerkönig's archive, on its portal or in a local folder."""
