"""The operating rules and the delays, as the methods and the models know them."""
