"""The tree scene: a decision tree that the user builds by pointing, with automatic help."""
