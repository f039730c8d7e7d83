"""Tries a site's signals, outputs and line before the service is trusted with them."""
