"""What several commands share. No step imports a command."""
