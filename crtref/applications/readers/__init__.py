"""Tables and captures, as people and instruments save them."""
