"""The site file."""

from advisor.site.load import load_site
from advisor.site.tables import Site

__all__ = ["Site", "load_site"]
