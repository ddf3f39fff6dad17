"""Reading and writing files, as people and instruments save them."""
