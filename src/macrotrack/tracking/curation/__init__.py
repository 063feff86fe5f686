"""Looking after stored runs: listing, comparing, tagging, removing and sharing them."""
