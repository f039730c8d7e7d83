"""Serves values to panels as read-only Modbus TCP registers."""
