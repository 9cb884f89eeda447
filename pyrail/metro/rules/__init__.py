"""The rules as the methods and the models know them."""
