"""The itemsets scene: frequent itemsets as curves through parallel trees of items, and their rules."""
