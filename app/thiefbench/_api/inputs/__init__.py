"""What a user's arguments stand for: sets, files, folders, ids and published names."""
