"""What the operator sees: the bridge page, and the advice as a ship's own panels take it."""
