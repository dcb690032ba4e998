"""Building the book: the command, and the Sphinx extension that _config.yml loads."""
