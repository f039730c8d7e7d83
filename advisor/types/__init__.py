"""Plain data that the parts of the advisor exchange."""
