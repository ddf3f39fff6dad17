"""What an instrument guarantees within its error bounds, and how it fares beyond them."""
