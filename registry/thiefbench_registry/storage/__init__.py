"""Where a registry lies, in a folder or on a server, and the indexes of its records."""
