"""The shape of the network, and the factors that give its flows: once, for all who need them."""
