"""What a run leaves behind, and the forms in which it is written."""
