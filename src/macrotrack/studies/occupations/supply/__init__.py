"""Labour supply: what workers earn and prefer, and where that takes them."""
