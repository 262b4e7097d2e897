"""The space of instances that a researcher would accept without asking how they were made."""
