"""The golden vectors, designed by the mistakes that they catch."""
